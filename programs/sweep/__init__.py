"""The modes of sxsweep."""
