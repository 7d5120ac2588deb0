"""The engine that defines what a model means. Start at `simulation`, its kernel."""
