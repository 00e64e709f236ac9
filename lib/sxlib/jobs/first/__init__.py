"""First breaks of a survey."""
