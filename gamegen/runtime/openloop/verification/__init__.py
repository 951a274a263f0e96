"""Checks of an answer by means that do not share its assumptions."""
