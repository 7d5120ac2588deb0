"""Places in a model's text, what can be said about them, and the errors that carry it."""
