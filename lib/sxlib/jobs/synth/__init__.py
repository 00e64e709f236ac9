"""Models as traces with headers."""
