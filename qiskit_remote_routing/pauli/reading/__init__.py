"""From gates to Pauli rotations, exactly."""
