"""Bytes on their way: pipes, gzip, and samples set aside on disk."""
