"""Plan again at each step of a loop."""
