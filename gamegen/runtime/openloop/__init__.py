"""The order of work: search, refine, check, try again, and explain a failure."""
