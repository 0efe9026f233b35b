"""The Trucks page: its settings, and the plan."""
