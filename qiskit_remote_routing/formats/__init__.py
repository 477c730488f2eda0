"""Reading and writing circuit files and device descriptions."""
