"""From single runs to answers: replications, intervals and comparisons."""
