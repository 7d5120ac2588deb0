"""Files and settings that cannot be used."""

from ..diagnostic import Entry

UNREADABLE = Entry("unreadable-file", "cannot read {path}: {reason}")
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
