"""Bilinear forms, Siegel cones and Rothaus's representations: section 6 of the paper."""
