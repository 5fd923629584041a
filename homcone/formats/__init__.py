"""Reading and writing files and matrix text. Import its names from ``homcone``."""
