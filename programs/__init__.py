"""One driver per executable."""
