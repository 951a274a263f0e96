"""Carry a solution to other inputs, in the C core."""
