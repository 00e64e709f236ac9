"""Pilots and records, from and to files."""
