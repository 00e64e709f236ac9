"""Ground-roll removal on a stream of gathers."""
