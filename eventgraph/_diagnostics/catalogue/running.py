"""Faults that show only when a value is computed."""

from ..diagnostic import Entry

_TRACE = "`eg trace` shows the events that led here"

DIVISION_BY_ZERO = Entry(
    "division-by-zero", "division by zero", "test the divisor first: `a / b if b != 0 else 0`"
)
DOMAIN = Entry("domain-error", "{what} is not defined", "test the value first")
NEGATIVE_POWER = Entry(
    "domain-error",
    "an int to the power {exponent} is not an int",
    "make the base a float: `2.0 ** n`",
)
INT_OVERFLOW = Entry(
    "overflow",
    "the result is too large for an int (the limit is about 9.2e18)",
    "compute with floats: write `1.0` for `1`, or use `float(x)`",
)
FLOAT_OVERFLOW = Entry("overflow", "the result is too large for a float (about 1.8e308)")
UNDEFINED = Entry(
    "undefined-value",
    "{what} is undefined",
    "the mean of no observations is undefined, and so is `inf - inf`",
)
BAD_INDEX = Entry(
    "bad-index",
    "the index {index} is out of range: the length is {size}",
    "indices run from 0 to one less than the length; `find` gives -1 for no match",
)
EMPTY_LIST = Entry(
    "empty-list",
    "`{name}` is empty",
    "an edge's condition is tested when the notice is scheduled, not when it comes due; "
    "another event may have emptied the list in between",
)
NO_VALUES = Entry("empty-list", "`{name}` is given no values", "test `len(...) > 0` first")
NO_TURNS = Entry(
    "empty-list", "`{name}` finds no values", "say what it gives then: `{name}(..., default = 0)`"
)
RANGE_OF_ENUM = Entry(
    "bad-index", "`{name}` has no value with this number", "its values count from 0 to {last}"
)
UNEQUAL_TABLES = Entry(
    "table-shape",
    "`{op}` goes item by item, but a table of {left} meets one of {right}",
    "give both the same shape, or pick the items in a comprehension",
)
NEVER_WITHIN = Entry(
    "bad-parameter",
    "none of {tries:,} draws was within the bounds of `truncate`",
    "check the bounds and their units; for the tail of a normal, use `truncnormal`",
)
NEGATIVE_DELAY = Entry(
    "negative-delay",
    "the delay is {delay}, but time cannot run backwards",
    "use a distribution that stays positive, such as `truncnormal`, or write `max(0, ...)`",
)
BROKEN_INVARIANT = Entry("broken-invariant", "the invariant `{text}` does not hold", _TRACE)
FAILED_ASSERT = Entry("failed-assert", "the assertion `{text}` does not hold", _TRACE)
EXHAUSTED = Entry(
    "exhausted-sequence",
    "the sequence has no value left after its {size}",
    "guard the edge with `if more(stream)`, add values, or use `cycle` to start over",
)
BAD_PARAMETER = Entry(
    "bad-parameter", "`{name}` needs {needed}", "check its arguments and their order"
)
ZERO_STEP = Entry("bad-parameter", "`range` needs a step other than 0")

TOO_MANY_PENDING = Entry(
    "limit",
    "more than {limit:,} notices are pending",
    "look for edges that schedule more than is ever executed, or raise --max-pending",
)
TOO_MANY_ITEMS = Entry(
    "limit",
    "the lists hold more than {limit:,} items",
    "look for a queue that fills faster than it empties, or raise --max-items",
)
TOO_MANY_KEPT = Entry(
    "limit",
    "this tally keeps more than {limit:,} values, because a quantile is asked of it",
    "use shorter runs and more replications, or raise --max-items",
)
TOO_MANY_ITERATIONS = Entry(
    "limit",
    "the loops of one event turn more than {limit:,} times",
    "look for a loop that never ends, or raise --max-iterations",
)
TOO_MANY_CONSTANT_TURNS = Entry(
    "limit",
    "working this out takes more than {limit:,} turns of loops",
    "look for a loop that never ends, or make the table smaller",
)
TOO_MANY_LEVELS = Entry(
    "limit",
    "this has taken more than {limit:,} different values, and the time at each is kept",
    "round it in a track, or track the test itself: `track low = x < 5`, then `low.time_mean`",
)
CLOCK_STUCK = Entry(
    "limit",
    "the clock stands still after {limit:,} events: {cycle}",
    "give one of these a delay, or a condition that becomes false; or raise --max-instant",
)
OUT_OF_MEMORY = Entry("limit", "the run needs more memory than there is", "try a shorter run")
