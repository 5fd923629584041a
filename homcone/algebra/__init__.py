"""Exact algebra: Ishi subspaces, structures, cones and their LMIs. Import its names from ``homcone``."""
