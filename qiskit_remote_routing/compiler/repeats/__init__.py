"""Finding the step that a circuit repeats, and copying one route for it."""
