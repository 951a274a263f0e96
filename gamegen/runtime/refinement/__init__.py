"""Adaptive mesh refinement."""
