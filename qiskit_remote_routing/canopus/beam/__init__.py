"""One pass of the beam search, compiled."""
