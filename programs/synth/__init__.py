"""The modes of sxsynth."""
