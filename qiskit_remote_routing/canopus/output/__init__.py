"""From the events of a pass to a timed route, and on to gates."""
