"""From the game alone to a first solution on a coarse mesh."""
