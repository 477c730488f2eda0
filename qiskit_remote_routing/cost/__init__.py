"""What gates, waiting and readout cost on a device, and the objective that ranks routes."""
