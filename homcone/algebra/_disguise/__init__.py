"""Deciding whether the cone of any LMI is homogeneous, from the Lie algebra of its automorphisms."""
