"""Those who are still waiting when a run ends, and the tallies that lack them."""
