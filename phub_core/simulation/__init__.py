"""Delays: their model, their draws, the Monte Carlo run and its risk figures."""
