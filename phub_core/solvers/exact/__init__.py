"""Benders branch-and-cut: proven optima, and a valid lower bound at any moment."""
