"""Kilometres and hours from an OSRM or Valhalla server. `client.server_table` is the way in."""
