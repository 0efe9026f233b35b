"""Bringing in files, and checking what was understood of them."""
