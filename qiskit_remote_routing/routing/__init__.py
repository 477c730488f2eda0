"""What every router shares: the base pass, control flow, detours, and the last check."""
