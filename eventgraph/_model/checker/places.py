"""The places where an expression can stand, and what it may do in each."""

from dataclasses import dataclass
from enum import Flag, auto


class Use(Flag):
    """What an expression does, beyond computing with params."""

    NONE = 0
    STATE = auto()
    EVENTS = auto()
    CLOCK = auto()
    STATISTICS = auto()
    DRAW = auto()
    CHANGE = auto()
    OUTPUTS = auto()
    BUILD = auto()
    """It makes a table whose size machine code could not know."""
    READ = STATE | EVENTS | CLOCK | STATISTICS


ACTIONS = {
    Use.STATE: "read the state",
    Use.EVENTS: "count events",
    Use.CLOCK: "read the clock",
    Use.STATISTICS: "read statistics",
    Use.DRAW: "draw a value",
    Use.CHANGE: "change a list or tally",
    Use.OUTPUTS: "read an output",
    Use.BUILD: "make a table whose size may vary",
}


@dataclass(frozen=True)
class Place:
    name: str
    allows: Use
    hint: str


_BY_STATEMENT = "do it in a statement first, as in `let job = line.pop()`, and use the result"
_TESTED_OFTEN = "it is tested again and again; do this in an event, and keep the result in a state"
STATEMENT = Place("a statement", Use.READ | Use.DRAW | Use.CHANGE, "")
CONDITION = Place("a condition", Use.READ | Use.DRAW, _BY_STATEMENT)
EDGE = Place("an edge's clause", Use.READ | Use.DRAW, _BY_STATEMENT)
RECORD = Place("a record", Use.READ, "it is worked out only if records are asked for; use `let`")
WHEN = Place("a `when` condition", Use.READ, _TESTED_OFTEN)
PROCEDURE = Place("a statement", STATEMENT.allows | Use.BUILD, "")
UNTIL = Place(
    "the condition of `wait until`",
    Use.STATE | Use.EVENTS | Use.STATISTICS,
    "it is tested again and again; work this out before, with `let`",
)
CAPACITY = Place(
    "a capacity", Use.STATE | Use.EVENTS, "let it read a state, which an event or a process changes"
)
CONSTANT = Place("a size", Use.BUILD, "it is fixed before the run, so compute it from params")
WHEN_PRIORITY = Place("the priority of a `when` event", Use.BUILD, CONSTANT.hint)
DEFAULT = Place(
    "a default", Use.NONE, "compute it from params, or give it where the entity is built"
)
RANK = Place("a rank", Use.NONE, "it must not change while the item waits; keep it in a field")
PLACES = {
    "param": Place(
        "a param", Use.BUILD, "a param is fixed; for a new value each time, use `stream` or `func`"
    ),
    "state": Place(
        "an initial value", Use.STATE | Use.BUILD, "start it at 0, and give it this value in `Run`"
    ),
    "stream": Place("a stream", Use.READ | Use.DRAW, _BY_STATEMENT),
    "func": Place(
        "a func that is one expression",
        Use.READ | Use.DRAW | Use.BUILD,
        "give it a body: `func take() { return line.pop() }`",
    ),
    "track": Place(
        "a track", Use.STATE | Use.EVENTS, "it must stay the same from one event to the next"
    ),
    "output": Place(
        "an output", Use.READ | Use.DRAW | Use.OUTPUTS | Use.BUILD, "do it in an event"
    ),
    "invariant": Place("an invariant", Use.READ, _TESTED_OFTEN),
    "stop when": WHEN,
    "stop at": Place("`stop at`", Use.BUILD, "compute it from params, or use `stop when`"),
    "warmup": Place("`warmup`", Use.BUILD, CONSTANT.hint),
    "resolution": Place("`resolution`", Use.BUILD, CONSTANT.hint),
}
