"""Review first breaks in a browser."""
