"""The same problems, written by hand for other tools. Nothing here uses gamegen's derivation."""
