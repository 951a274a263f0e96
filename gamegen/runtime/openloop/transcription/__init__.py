"""From an optimal control problem and a mesh to a sparse NLP, and back."""
