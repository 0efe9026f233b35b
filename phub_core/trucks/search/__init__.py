"""Ruin and recreate with annealing: the routes of all flows, for given hubs."""
