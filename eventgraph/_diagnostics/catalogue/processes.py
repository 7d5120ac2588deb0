"""Misuse of processes and resources, in the text or during a run."""

from ..diagnostic import Entry

OUTSIDE_PROCESS = Entry("not-in-process", "only a process can use `{word}`")
WAITING_CALL = Entry(
    "not-in-process",
    "`{name}` uses `{word}`, on line {line}, so only a process can call it",
    "write `process` in place of `event`, or schedule a process that calls it",
)
NOT_A_PROCESS = Entry("not-a-process", "`{word}` takes a process, and `{name}` is {kind}")
NOT_A_RESOURCE = Entry("not-a-resource", "`{text}` is not a resource")
BAD_REQUEST = Entry("bad-request", "{problem}")
NO_HANDLER = Entry(
    "bad-handler",
    "`{name}` has no `on interrupt`, so nothing can interrupt it",
    "put its wait in `try {{ ... }} on interrupt {{ ... }}`; or end it with `cancel {name}`",
)
BAD_HANDLER = Entry("bad-handler", "{problem}")
KEPT_BY_THE_RUN = Entry(
    "not-assignable", "`{text}` is a statistic, which only the run changes", "{hint}"
)
NEVER_WAITS = Entry(
    "never-waits",
    "this loop never waits and never ends, so the clock could not move",
    "put a `wait` in it",
)
SPINS = Entry(
    "never-waits",
    "this loop has turned {limit:,} times without waiting, so the clock cannot move",
    "`wait until` goes straight on while its condition holds, and so does a request for free "
    "units; let every turn reach a `wait` for some time, or change what it waits for",
)
ENDLESS_JOIN = Entry(
    "never-waits",
    "every {name} leads to another {name} here before it waits, so the clock could not move",
    "give the `join` a condition that becomes false, as in `join {name}(depth - 1) if depth > 0`",
)
CANNOT_LAST = Entry(
    "cannot-last",
    "a loop that waits cannot go through `{text}`, which is worked out anew each time",
    "go through a range, an enum, a list, an array or a param's table",
)
TABLE_CANNOT_LAST = Entry(
    "cannot-last",
    "`{name}` is a table that is worked out during the run, so it cannot be kept across a wait",
    "declare an array outside the process, as in `state {name}[size] = 0.0`, and fill it in a "
    "`for` loop; give it a row for each process if several run at once",
)
LIST_CHANGED = Entry(
    "changed-in-loop",
    "`{name}` has changed its length while this loop over it was waiting",
    "take the items one by one: `while len({name}) > 0 {{ let x = {name}.pop() ... }}`",
)
NOT_HELD = Entry(
    "not-held",
    "this process has not seized so many units of `{name}`",
    "`release` gives back what the same process took with `seize`; `with` gives back its own",
)
STILL_HELD = Entry(
    "still-held",
    "the process ends while it holds units of `{name}`",
    "write `release {name}` on every way out, or hold it in `with {name} {{ ... }}`",
)
ABOVE_CAPACITY = Entry(
    "above-capacity",
    "this asks for more units than `{name}` ever has, so it could never be met",
    "its capacity is `{capacity}`, on line {line}",
)
NEGATIVE_UNITS = Entry("bad-request", "this number of units is negative")
SAME_ELEMENT = Entry(
    "bad-request",
    "this asks twice for the same element of `{name}`",
    "for two units of one element, write `2 of {name}[i]`",
)
NEGATIVE_CAPACITY = Entry(
    "bad-capacity", "the capacity of `{name}` is negative", "write `max(0, ...)` round it"
)
CAPACITY_SHAPE = Entry(
    "bad-capacity",
    "this table does not have one capacity for each element",
    "give one number for all, or a table as long as the array",
)
DEADLOCK = Entry(
    "deadlock",
    "deadlock since time {time}: processes wait in a circle, and so for ever",
    "ask for them together, as in `with a and b`, or always in one order; or give up with `within`",
    "warning",
)
