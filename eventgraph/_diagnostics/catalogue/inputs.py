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
NOT_RESULTS = Entry(
    "unwritable-file",
    "writing {path} would destroy what it holds: {reason}",
    "`--csv` names a file to write, not one to read; choose another name, "
    "or add `--force` to replace this file",
)
NOT_RECORDS = Entry(
    "unwritable-file",
    "writing {path} would destroy what it holds: it does not have the columns of a file of records",
    "choose another folder for `--records`, or add `--force` to replace this file",
)
LOSES_ROWS = Entry(
    "unwritable-file",
    "{path} holds {rows} of this experiment that this command would not make again",
    "to keep the rows, {keep}; to replace the file, add `--force`",
)
BEING_WRITTEN = Entry(
    "unwritable-file",
    "cannot write {path}: another command is writing it",
    "wait for that, or choose another name",
)
CHANGED_MEANWHILE = Entry(
    "unwritable-file",
    "cannot write {path}: another program changed it during the run, so it is left as it is",
)
MORE_STORED = Entry(
    "cannot-resume",
    "cannot resume from {path}: it has more replications than are asked for",
    "ask for all of them with `{needed}`, or start afresh with another --csv file",
)
OTHER_RESULTS = Entry(
    "cannot-resume",
    "cannot resume from {path}: eventgraph {release} wrote it with another model, other data or "
    "other settings, and its rows do not repeat: {difference}",
    "the file is left as it is; use the settings that wrote it. If you have changed nothing, a "
    "data file may now be read differently: leave out `--resume`, and a copy of the file is kept",
)
SET_ASIDE = Entry(
    "file-kept",
    "the rows that eventgraph {release} wrote to {path} do not repeat in eventgraph {ours}: "
    "{difference}. The old file is kept as {aside}, and all rows are made afresh",
    "CHANGELOG.md lists the changes that alter results",
    "warning",
)
KEPT_ASIDE = Entry(
    "file-kept",
    "{path} held results of eventgraph {release}, which may not repeat; they are kept as {aside}",
    severity="warning",
)
OLD_RECORDS = Entry(
    "file-kept",
    "these files are not from this run, since they were left as they were: {files}",
    severity="warning",
)
MISSING_RECORDS = Entry("file-kept", "these files were not written: {files}", severity="warning")
BUNDLED = Entry(
    "unwritable-file",
    "`{name}` is a bundled example, and stays as it is",
    "make a copy with `eg examples {name} > {name}.eg`, and fix that",
)
NO_NATIVE = Entry(
    "bad-setting", "machine code cannot run here: {reason}", "use `--engine python` or `auto`"
)
CANNOT_ORDER = Entry("bad-setting", "cannot put {ahead} before {behind}: {reason}")
