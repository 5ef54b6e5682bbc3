"""Coherence lengths and magnetic penetration depth of multiband superconductors."""
