"""From an optimal control problem and a mesh to a sparse nonlinear program, and back."""
