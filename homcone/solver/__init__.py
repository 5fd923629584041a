"""Conic optimization problems. Import its names from ``homcone``."""
