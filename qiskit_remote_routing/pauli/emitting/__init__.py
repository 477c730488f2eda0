"""From a network back to gates, exactly."""
