"""The game as it was written, evaluated along a trajectory."""
