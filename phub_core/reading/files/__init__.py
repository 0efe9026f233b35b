"""Stage 1: paths and archives → named bytes → text."""
