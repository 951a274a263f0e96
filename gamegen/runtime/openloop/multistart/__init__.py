"""From no guess to rough solutions: generators yield starts, and a pool solves them."""
