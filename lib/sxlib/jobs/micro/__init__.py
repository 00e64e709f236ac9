"""Microseismic events of an array."""
