"""The ways to find a whole route. The router keeps the cheapest of what they offer."""
