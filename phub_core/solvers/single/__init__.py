"""Single allocation: each place sends and receives through one hub, and capacities bind."""
