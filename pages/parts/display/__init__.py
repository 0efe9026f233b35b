"""Text, tables, charts and the widgets of the settings."""
