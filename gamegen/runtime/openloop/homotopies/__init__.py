"""The families of problems along which continuation carries a solution."""
