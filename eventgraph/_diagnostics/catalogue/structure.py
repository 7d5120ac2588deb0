"""What `eg check` notices in a model that runs."""

from ..diagnostic import Entry

UNREACHABLE = Entry(
    "unreachable-event",
    "no path of scheduling edges leads from `Run` to `{name}`",
    "schedule it, or remove it",
    "warning",
)
IDLE_PART = Entry(
    "unreachable-event",
    "nothing ever happens in the part `{name}`",
    "schedule one of its events, as a listener can: `on other.Leave {{ schedule {event} }}`",
    "warning",
)
IDLE_CANCEL = Entry(
    "idle-cancel",
    "nothing schedules `{name}`, so there is never a notice to cancel",
    "schedule it, or remove this edge",
    "warning",
)
NEVER_READ = Entry(
    "never-read",
    "`{name}` is never read or reported",
    "use it in an `output`, or remove it",
    "warning",
)
NEVER_WRITTEN = Entry("never-written", "no event changes `{name}`", severity="warning")
UNUSED = Entry("unused", "`{name}` is never used", "use it, or remove it", "warning")
MAY_BE_NEGATIVE = Entry(
    "delay-may-be-negative",
    "this delay can be negative, which would fail the run",
    "use a distribution that stays positive, such as `truncnormal`, or write `max(0, ...)`",
    "warning",
)
ZERO_DELAY_CYCLE = Entry(
    "zero-delay-cycle",
    "the clock can never pass this cycle: {cycle}",
    "give one of its edges a delay or a condition",
)
NO_END = Entry(
    "no-end",
    "the model never ends: nothing stops {cycle}",
    "add `stop at` or `stop when`, or run it with `--until`",
    "warning",
)
NEAR_TIE = Entry(
    "near-tie",
    "{first} at {early} and {second} at {late} differ only by rounding, which decides their order",
    "declare a `resolution`, such as `resolution 1e-6`, so that they coincide and priorities apply",
    "warning",
)
STALLED = Entry(
    "clock-stands-still",
    "the clock did not get past time {time}, where {events} went on executing",
    "give an edge a delay; a `when` event has to make its own condition false",
    "warning",
)
UNGUARDED_CLAIM = Entry(
    "unguarded-claim",
    "{name} uses up what this edge tests, but can be scheduled again before it runs",
    "give it `priority {priority}`, as --fix does; a tiny random delay can tie too",
    "warning",
)
