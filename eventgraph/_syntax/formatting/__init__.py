"""`eg fmt`: the same tokens and comments, with other spaces between them."""
