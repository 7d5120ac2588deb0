"""Why an output that rests on a ratio cannot be pooled."""

from ..diagnostic import Entry

BUILT_ON_POOLED = Entry(
    "bad-ratio",
    "`{name}` reads the pooled output `{other}`, but is not one ratio that can be pooled with it",
    "write `per_run(...)` round the value of `{name}` to work it out from each run's own "
    "`{other}`; a bound on the pooled value goes in `--subject-to`",
)
MIXED_READINGS = Entry(
    "bad-ratio",
    "`{name}` reads both `{pooled}`, which is pooled, and `{per_run}`, which is per run",
    "write `per_run(...)` or `pooled(...)` round the value of `{name}` to say which it is",
)
KEPT_IN_STATE = Entry(
    "bad-ratio",
    "`{name}` cannot be pooled, since the state `{state}` keeps a quotient and not its two totals",
    "divide in the output itself, as in `pooled(lost / came)`, or write `per_run(...)`",
)
