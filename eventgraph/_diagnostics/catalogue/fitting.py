"""What should be known about observations before a model draws from their fit."""

from ..diagnostic import Entry

FEW_VALUES = Entry(
    "few-values",
    "{n} values can hardly tell one distribution from another, and say little of the tail",
    "collect 30 at the least, or see whether the results change with the next best fit",
    "warning",
)
FEW_ARRIVALS = Entry(
    "few-values",
    "{n} arrivals in {periods} give very rough rates",
    "make `--width` longer, or collect more",
    "warning",
)
MOSTLY_RUNNING = Entry(
    "few-values",
    "{share} of lives outlast the longest seen, {longest}, so the mean rests on the family's tail",
    "see whether the results change with the next best fit",
    "warning",
)
TREND = Entry(
    "not-independent",
    "the values drift: the first half has a mean of {first}, and the second {last}",
    "fit the stretch that matters; for gaps between arrivals, use their times with `--arrivals`",
    "warning",
)
AUTOCORRELATED = Entry(
    "not-independent",
    "each value is correlated with the next ({r}), and a stream's draws are not",
    "runs of long values make queues longer; to keep them, replay the file with `sequence`",
    "warning",
)
OVERDISPERSED = Entry(
    "not-poisson",
    "the counts vary {ratio} times as much as a Poisson process's, so `nhpp` understates the peaks",
    "look for groups that arrive together, or days that differ: try a `--period` of a week",
    "warning",
)
NONE_FITS = Entry(
    "no-fit",
    "no distribution is true to the values, so the line draws from the values themselves",
    "if they are a mix of kinds, fit each on its own with `--by COLUMN`",
    "warning",
)
POOR_FIT = Entry(
    "no-fit",
    "the line has {family}, as you asked, but {reason}",
    "leave out `--family`, to see what fits",
    "warning",
)
SKIPPED = Entry("missing-data", "skipped {rows}, for want of a group or a mark", severity="note")
CLOSED = Entry(
    "partial-log",
    "{cycles} of {all} had no arrivals at all, and were left out as closed",
    severity="note",
)
PART_OF_A_CYCLE = Entry(
    "partial-log",
    "the log {verb} {time} into a cycle, where the others are busy; the rest of it is left out",
    severity="note",
)
PART_OF_A_PERIOD = Entry(
    "partial-log",
    "the log {verb} at {time}, within a period; that rate holds only for the part that is logged",
    severity="note",
)
MAY_BE_CENSORED = Entry(
    "bad-data",
    "{place}: the column `{heading}` may mark lives that were still running",
    "if it does, say how they are marked: {options}; if all have ended, add `--no-censored`",
)
WHICH_MARK = Entry(
    "bad-data",
    "{place}: it is not clear which mark in `{heading}` means that a life was still running",
    "name that mark: {options}",
)
NO_SUCH_MARK = Entry(
    "bad-data",
    "{place}: no row has `{mark}` in the column `{heading}`",
    "name the mark of lives still running: {options}; if there is none, write `--no-censored`",
)
MAY_BE_COUNTS = Entry(
    "bad-data",
    "{place}: the column `{heading}` may say how often each value was seen",
    "if it does, add `--counts {option}`; if each row is one observation, add `--no-counts`",
)
ABOUT_ORDER = (
    "for such times, add `{gaps}` or `--arrivals --width T`; "
    "for observations that were sorted, add `--kind lengths` or `--kind counts`"
)
ABOUT_MARKED_NUMBERS = (
    "if this is a life that was still running, move such marks to a column of their own, "
    "and name it with `--censored`"
)
CANNOT_FIT = Entry("bad-data", "cannot fit {what}: {reason}")
TOO_NARROW = Entry(
    "bad-setting",
    "that makes {count:,} periods, which is too many",
    "`--width` is in the unit of the times; make it longer, or add `--period`",
)
