"""Trying every placement on a small device."""
