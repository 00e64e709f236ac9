"""Parameters, help, errors and progress."""
