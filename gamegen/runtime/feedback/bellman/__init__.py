"""Markov-perfect equilibria over a region, from all the players' Bellman equations at once."""
