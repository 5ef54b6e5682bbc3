"""Lengths from the profiles of a vortex, however it was solved."""
