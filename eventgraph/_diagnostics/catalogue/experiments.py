"""What can go wrong with an experiment, or should be known about its results."""

from ..diagnostic import Entry

SHORT_OF_PRECISION = Entry(
    "precision-not-reached",
    "after {n:,} replications, {names} still not within {precision}",
    "raise --{option}, or make the runs longer; a mean near 0 has no relative precision",
    "warning",
)
ENDS_IN_WARMUP = Entry(
    "ends-in-warmup",
    "{runs} ended before the warm-up time of {warmup}, and so gave no statistics",
    "run for longer, or shorten the warm-up",
    "warning",
)
NOT_SETTLED = Entry(
    "not-settled",
    "the model does not settle: {names} still drifting at time {horizon}, so what reads that has "
    "no interval",
    "an overloaded queue has no steady state; otherwise, try a longer run",
    "warning",
)
TOO_SHORT = Entry(
    "run-too-short",
    "the run is too short for {names} to forget the start, so what reads that has no interval",
    "make the runs some ten times as long, with fewer replications if need be",
    "warning",
)
SHARED_DRAWS = Entry(
    "shared-draws",
    "common random numbers may gain little for {outputs}, because {users} share the draws of "
    "the {keyword} `{name}`, so that a change in one shifts the values of the others",
    "give each its own stream, in place of `{name}`; the differences may then be much sharper",
    "note",
)
NOT_SUMMARISED = Entry(
    "not-summarised",
    "`{name}` has no summary and no column of results, since {reason}",
    "add outputs for numbers of it, such as its `len`, `sum` or `max`; `--json` has it whole",
    "warning",
)
MISPLACED_READING = Entry(
    "bad-ratio",
    "`{name}` can only stand round the whole value of an output",
    "write `output share = {name}(lost / came)`; a table or a factor goes inside the brackets",
)
NOT_A_RATIO = Entry(
    "bad-ratio",
    "`{name}` is not one ratio, so it has no two sums to pool",
    "pool a tally's mean, or one total over another, as in `pooled(lost / came)`; "
    "give each ratio an output of its own, and keep draws out of it",
)
FILE_KEPT = Entry("file-kept", "no run succeeded, so {path} is left as it was", severity="note")
CORRELATED = Entry(
    "correlated-batches",
    "no interval is given for {names}, since even the longest batches are correlated",
    "make the run some ten times as long; an overloaded queue has no steady state",
    "warning",
)
MERGED = Entry(
    "merged-batches",
    "successive batches were correlated, so they were merged into {counts}",
    "a longer run gives a narrower interval",
    "note",
)
NOT_PER_BATCH = Entry(
    "not-per-batch",
    "{names} a total, an extreme, the state or the clock, for which batches give no interval",
    "use replications for it, or compute it from means and time averages",
    "warning",
)
STEERED_BY_STATISTICS = Entry(
    "bad-setting",
    "the run reads this statistic, so restarting it for each part would change the run",
    "leave out `{option}`, or let the run read a state of its own instead",
)
PERIODS_CHANGE_RUN = Entry(
    "bad-setting",
    "a `stop when` reads a statistic, and holds earlier when that restarts for each period",
    "leave out `--every`, or stop by the clock or a state",
)
UNEVEN_ENDS = Entry(
    "not-per-period",
    "the runs end at different times; a period has only those that reach it, some of them in part",
    severity="note",
)
NO_RECORDS = Entry(
    "bad-setting",
    "the model has no `record` statement and no resource, so there are no rows to give",
    "add one to an event, such as `record visit(id = job.id, waited = clock - job.since)`",
)
TOO_FEW_BATCHES = Entry(
    "bad-setting",
    "the run ends at time {clock}, which leaves no time for batches after the warm-up",
    "run for longer, or shorten the warm-up",
)
CONFLICTING = Entry("bad-setting", "{first} cannot be combined with {second}")
NEEDS = Entry("bad-setting", "{what} needs {needed}")
TOO_MANY = Entry("limit", "this asks for {count:,} {what}, more than the limit of {limit:,}")
UNKNOWN_OUTPUT = Entry("unknown-name", "there is no output named `{name}`")
BAD_CONSTRAINT = Entry("bad-setting", "cannot use the constraint `{text}`: {reason}")
NONE_LEFT = Entry("bad-setting", "{where} keeps {rules}", "widen `--vary`, or loosen that")
NOT_FACTORIAL = Entry(
    "bad-setting",
    "`--effects` needs every combination of the values, but {reason}",
    "vary each factor over two values or more, with no constraint on the params",
)
CANNOT_RESUME = Entry(
    "cannot-resume",
    "cannot resume from {path}: {reason}",
    "use the model and the settings that wrote it, or start afresh with another --csv file",
)
NO_CLUSTER = Entry("cluster", "cannot use the cluster at {address}: {reason}")
WORKERS_FAIL = Entry(
    "cluster",
    "the workers keep failing: {reason}",
    "they need the same version of eventgraph, and enough memory; `-j 1` runs without them",
)
