"""Results and instances → files."""
