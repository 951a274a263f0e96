"""Piecewise polynomials on a mesh with junctions, and the sizes that they are measured in."""
