"""The compiled searches. They ignore signs and phases."""
