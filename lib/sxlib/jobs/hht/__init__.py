"""Modes and their attributes, on a stream of traces."""
