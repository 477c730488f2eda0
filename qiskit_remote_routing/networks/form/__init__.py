"""Between gates and Pauli rotations, exactly."""
