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
ROUNDED = Entry(
    "heavy-rounding",
    "the values are rounded to {step}, which is coarse beside their sd of {sd}",
    "the shape of the fit is less sure; if these are counts, add `--kind counts`",
    "warning",
)
TREND = Entry(
    "not-independent",
    "the values drift: the first half has a mean of {first}, and the second {last}",
    "fit the stretch that matters; for gaps between arrivals, use their times with `--arrivals`",
    "warning",
)
SORTED = Entry(
    "not-independent",
    "the values are in order of size, as times of arrival would be",
    "for such times, add `--arrivals --width T` or `--gaps`; if they were sorted, add `--sort`",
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
    "the test rejects every distribution, so the line draws from the values themselves",
    "it never gives more than the largest; a mix of kinds may fit if each is taken alone",
    "warning",
)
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
CANNOT_FIT = Entry("bad-data", "cannot fit {what}: {reason}")
TOO_NARROW = Entry(
    "bad-setting",
    "that makes {count:,} periods, which is too many",
    "`--width` is in the unit of the times; make it longer, or add `--period`",
)
