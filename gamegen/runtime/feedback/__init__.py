"""Feedback equilibria: strategies, and not only plans."""
