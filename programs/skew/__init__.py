"""What joins the phase methods to the stream, for sxskew."""
