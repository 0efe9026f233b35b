"""Getting a tab's work back: after a reload, a restart, or a change of network."""
