"""From a tree to the typed, immutable model that the engines, analysis and views read."""
