"""What can be said of a model's structure, and of its simultaneous events."""
