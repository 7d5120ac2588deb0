"""From a scenario's replications or batches to its estimates and their warnings."""
