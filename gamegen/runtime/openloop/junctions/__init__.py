"""Find where a trajectory is not smooth, and give its mesh an edge there."""
