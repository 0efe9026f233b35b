"""What surrounds every page: the menu, the style, and the handling of errors."""
