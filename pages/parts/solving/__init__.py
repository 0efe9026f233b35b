"""The result: keeping it up to date, and what the Solve page says of it."""
