"""Files and settings that cannot be used."""

from ..diagnostic import Entry

UNREADABLE = Entry("unreadable-file", "cannot read {path}: {reason}")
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
UNKNOWN_SETTING = Entry("unknown-name", "the model has no param or stream named `{name}`")
NOT_SETTABLE = Entry(
    "bad-setting",
    "`{name}` is {kind}; only a param or a stream can be set",
    "declare a param, and compute `{name}` from it",
)
BAD_SETTING = Entry("bad-setting", "{what} must be {needed}, but is {value}")
UNKNOWN_EXAMPLE = Entry("unknown-name", "there is no example named `{name}`")
NEVER_ENDS = Entry(
    "never-ends",
    "the model never ends: nothing stops {cycle}",
    "say when to stop, with `--until 1000`, or with `stop at 1000` in the model",
)
UNWRITABLE = Entry("unwritable-file", "cannot write {path}: {reason}")
OVERWRITES_INPUT = Entry(
    "unwritable-file", "writing {path} would destroy the model or its data", "choose another name"
)
BUNDLED = Entry(
    "unwritable-file",
    "`{name}` is a bundled example, and stays as it is",
    "make a copy with `eg examples {name} > {name}.eg`, and fix that",
)
NO_NATIVE = Entry(
    "bad-setting", "machine code cannot run here: {reason}", "use `--engine python` or `auto`"
)
CANNOT_ORDER = Entry("bad-setting", "cannot put {ahead} before {behind}: {reason}")
