"""What every router and placer shares: the device as arrays, the routing base, kernel support."""
