"""Benchmarks against peers. `python -m benchmarks` runs them; docs/performance.md explains them."""
