"""Strategies that are affine in the states, about a path or a steady state."""
