"""Earthquake picks of a network."""
