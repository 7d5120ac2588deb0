"""Data files that cannot be read as they were asked for."""

from ..diagnostic import Entry

BAD_DATA = Entry("bad-data", "{place}: {problem}")
UNCLEAR_DATA = Entry("unclear-data", "{place}: {problem}", severity="warning")
DATA_NOTE = Entry("unclear-data", "{place}: {problem}", severity="note")
MISSING_DATA = Entry("missing-data", "{place}: {problem}", severity="note")
TWO_ZEROS = Entry(
    "different-zeros",
    "these times of {source} count from {zero}, but those of `{name}` count from {other}",
    'give both calls the same zero: `start = "{start}"`',
    "warning",
)
OUT_OF_STEP = Entry(
    "rows-out-of-step",
    "these values of {source} no longer line up with those of `{other}`, row by row",
    "each call sorts and skips its own rows: sort the file and leave out `sort`; "
    "fill in its blanks, or write `missing = 0`",
    "warning",
)
DATA_ARGUMENT = Entry(
    "wrong-arguments",
    "`{name}` of `{function}` must be {needed}",
    'for example: `csv("day.csv", column = "arrived", unit = "minutes")`',
)
DATA_FIELD = Entry(
    "wrong-arguments",
    "in `as`, `{name}` must be given {needed}",
    "for one value in every row, give the field a default where `{entity}` is declared",
)
DATA_ARGUMENTS = Entry(
    "wrong-arguments", "these arguments of `{name}` do not fit together", "{problem}"
)
