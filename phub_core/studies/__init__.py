"""Many comparisons: instances × settings → one table, on local cores or a Dask cluster."""
