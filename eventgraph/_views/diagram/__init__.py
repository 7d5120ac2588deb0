"""The event graph in Schruben's notation."""
