"""What sxcoh needs between its command line and the coherence package."""
