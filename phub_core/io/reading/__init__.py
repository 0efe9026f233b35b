"""Bytes → grids of cells → tables with roles → `Instance`. Start at `pipeline`."""
