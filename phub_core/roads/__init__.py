"""Kilometres and hours by road, from a built-in graph or from a routing server."""
