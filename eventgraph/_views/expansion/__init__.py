"""`eg expand`: the events that lowering made, written as a model again."""
