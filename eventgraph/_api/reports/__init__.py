"""The contents of a report, with the values of the data or without them."""
