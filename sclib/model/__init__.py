"""Bands, pairing and units. Nothing here knows of a solver."""
