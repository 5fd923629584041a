"""Matrices as text: grids, CSV, LaTeX, Python, MATLAB, Julia and Mathematica.
Reading never evaluates the text, and whatever is written reads back as the same matrix."""

from homcone.formats._text._read import canonical_name, parse_expression, parse_matrix
from homcone.formats._text._write import NOTATIONS, format_matrix

__all__ = ["NOTATIONS", "canonical_name", "format_matrix", "parse_expression", "parse_matrix"]
