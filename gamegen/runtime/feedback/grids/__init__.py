"""Values and strategies over a region, for one player or a zero sum, by Isaacs' equation."""
