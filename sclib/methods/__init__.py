"""The methods that work in momentum space."""
