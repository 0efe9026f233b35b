"""Benchmark files, which are no tables: each holds a whole instance."""
