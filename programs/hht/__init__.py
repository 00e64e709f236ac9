"""What sxhht needs between its parameters and the library."""
