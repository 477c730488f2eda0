"""Parity networks: layers in which most pairs meet, on a line, at two CX for each pair."""
