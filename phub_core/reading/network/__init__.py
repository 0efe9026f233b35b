"""Stage 4: tables with roles → `Instance`."""
