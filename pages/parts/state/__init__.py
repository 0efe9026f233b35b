"""What a browser tab remembers, and its work in the background. Only `jobs` draws anything."""
