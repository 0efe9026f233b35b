"""p-Hub Planner: where to put p hubs when travel times are uncertain."""

__version__ = "1.0.0"
