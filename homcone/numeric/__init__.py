"""The bridge from a cone to compiled kernels, and the kernels. Import its names from ``homcone``."""
