"""The ``canopus`` passes: a job is read once, and strategies compete for its cheapest route."""
