"""The sizes of a game and of a solution, so that units do not matter."""
