"""The Roadmap page: the steps from today, and how sure the saving is."""
