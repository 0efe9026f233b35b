"""Stage 3: what each table and each of its columns holds."""
