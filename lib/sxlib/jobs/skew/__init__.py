"""Zero-phase correction of a stream of traces."""
