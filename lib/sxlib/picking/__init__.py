"""Arrival picking: first breaks, earthquakes and microseismic events."""
