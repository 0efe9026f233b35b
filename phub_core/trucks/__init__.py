"""The line haul in whole trucks: routes and a schedule, with direct lanes."""
