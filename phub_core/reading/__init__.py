"""Files → tables → roles → network, with one folder for each stage. Start at `pipeline`."""
