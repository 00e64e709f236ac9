"""Coherence of a stream of lines."""
