"""The solver, copied whole into each generated package. It needs only NumPy and SciPy."""
