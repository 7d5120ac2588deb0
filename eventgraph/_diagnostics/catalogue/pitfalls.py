"""Models that would give a wrong number. The sure cases are refused, and the others warned of."""

from ..diagnostic import Entry

BARE_COUNTER = Entry(
    "bare-counter",
    "the output `{name}` reads `{counter}`, which counts from time 0 and does not restart {reason}",
)
MIXED_PERIODS = Entry("mixed-periods", "`{first}` covers {its}, but `{second}` {other}")
ALL_WARMUP = Entry(
    "ends-in-warmup",
    "the run ends at time {until} and the warm-up at time {warmup}, so no statistics would be left",
    "run for longer with `--until`, or shorten the warm-up; `--warmup 0` leaves it out",
)
DRAWN_TWICE = Entry(
    "drawn-twice",
    "this draws anew, so it has nothing to do with the outcome of `{other}` on line {line}",
    "draw once, with `let drawn = {draw}` above, and {then}",
    "warning",
)
DRAWN_EACH_TURN = Entry(
    "drawn-twice",
    "this draws anew for each `{name}`, so it may hold for several, or for none",
    "draw once, with `let drawn = {draw}` above, and test `drawn == {name}`",
    "warning",
)
BENT_NHPP = Entry(
    "scaled-nhpp",
    "`nhpp` reads the clock to find its rates, so a delay worked out from it follows other rates",
    "use it as it is, and give it the rates and the width in the clock's unit: "
    "for rates an hour and a clock in minutes, `nhpp([6 / 60, 9 / 60], 60)`",
    "warning",
)
STALE_RATE = Entry(
    "stale-rate",
    "this gap keeps the rate that it was drawn with, {change}",
    "for rates that follow the clock, use `nhpp(rates, width)`{otherwise}",
    "warning",
)
SECOND_CHAIN = Entry(
    "stale-rate",
    "this gap is still running when {changer} changes `{state}` and schedules {name} too, "
    "so two chains of {name} go on side by side",
    "in {changer}, `cancel {name}` before you schedule it",
    "warning",
)
ENDED_CHAIN = Entry(
    "stale-rate",
    "{changer} changes `{state}` and cancels {name}, but nothing schedules it again, "
    "so the new rate is never used",
    "in {changer}, schedule {name} again after the `cancel`",
    "warning",
)
CONSTANT_EXP = Entry(
    "constant-exp",
    "`exp` is e to a power, so this is the same every time{value}",
    "for a random time, write `exponential(mean = {argument})`; for that constant, use a param",
    "warning",
)
COARSE_RESOLUTION = Entry(
    "coarse-resolution",
    "`resolution {step}` {change} this delay by {share} on average, from {exact} to {rounded}",
    "make the resolution finer, or round the delay yourself if that is what you mean",
    "warning",
)
CHANGED_COPY = Entry(
    "changed-copy", "`{name}` is a copy, and nothing reads this change to it", severity="warning"
)
UNSTORED_COPY = Entry(
    "changed-copy",
    "`{name}` is a copy, and this change to it is tested but never stored",
    severity="warning",
)
NEVER_CANCELS = Entry(
    "never-cancels",
    "a notice of {name} keeps the arguments that it was scheduled with, but {why}",
    "schedule it and cancel it by one value that never changes, such as an id",
    "warning",
)
HIDDEN_STATE = Entry(
    "hidden-state",
    "this makes a new local, and leaves the state `{name}` as it is",
    "remove `let` to change the state, or give the local another name",
    "warning",
)
POSITION_AS_INDEX = Entry(
    "position-as-index",
    "this gives a position in `{table}`, but `{text}` on line {line} takes it for a value",
    "look the value up: `{table}[...]` round it",
    "warning",
)
KEPT_IN_FUNC = Entry(
    "changed-copy",
    "`{name}` is a copy, so `{given}` on line {line} does not see this change",
    "`return {name}` from the func, and store the result",
    "warning",
)
TESTED_EARLY = Entry(
    "tested-early",
    "an edge is taken where it stands, so this is tested before line {line} changes `{name}`",
    "move the edge below that line; or, if the earlier value is meant, write `if {test} {{ ... }}`",
    "warning",
)
PERCENT_SIGN = Entry(
    "percent-sign",
    "`%` is the remainder of a division, here of {number} by what follows",
    "for a share, write `{share}`; if you do mean the remainder, put a space before the `%`",
    "warning",
)
