"""Records a run for its plots, in memory that does not grow with the run."""
