"""The methods that choose hubs."""
