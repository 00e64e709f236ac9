"""The modes of sxpick."""
