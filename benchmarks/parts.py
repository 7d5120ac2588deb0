"""An array of parts: what its length costs to read and compile, and how fast it runs."""

import itertools
import math
from collections.abc import Iterator
from functools import partial

from timing import MODELS, Row, in_turns, ratio, seconds

import eventgraph as eg

PARTS, BY_HAND = (MODELS / f"ring_{each}.eg" for each in ("of_parts", "by_hand"))
_ROUNDS = itertools.count()


def measure() -> Iterator[Row]:
    times = in_turns(*(partial(_started, n) for n in (1000, 3)), rounds=6)
    yield "Reading and compiling 1,000 stations, over 3", ratio(*(t[1:] for t in times)), "3×"
    for engine, events in (("native", 10**7), ("python", 2 * 10**5)):
        models = (eg.load(path, params={"n": 1000}) for path in (PARTS, BY_HAND))
        times = in_turns(*(partial(_per_event, m, engine, events) for m in models), rounds=10)
        title = f"An event of 1,000 stations, over that with arrays by hand, {engine}"
        yield title, ratio(*(each[1:] for each in times)), "1.2×"  # the first round compiles


def _started(stations: int) -> float:
    """Return the time up to the first event's results. No text is compiled twice."""
    text = f"{PARTS.read_text()}# {next(_ROUNDS)}"
    return seconds(
        lambda: eg.parse(text, params={"n": stations}).run(engine="native", max_events=1)
    )


def _per_event(model: eg.Model, engine: str, events: int) -> float:
    run = partial(seconds, model.run, engine=engine, until=math.inf)
    return (run(max_events=2 * events) - run(max_events=events)) / events
