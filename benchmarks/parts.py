"""An array of parts: what its length costs to read and compile, and how fast it runs."""

import itertools
import time
from collections.abc import Callable, Iterator
from functools import partial

from timing import MODELS, Row, in_turns, ratio

import eventgraph as eg

PARTS, BY_HAND = (MODELS / f"ring_{each}.eg" for each in ("of_parts", "by_hand"))
_ROUNDS = itertools.count()


def measure() -> Iterator[Row]:
    times = in_turns(*(partial(_cpu_seconds, partial(_start, n)) for n in (1000, 3)), rounds=6)
    yield "Reading and compiling 1,000 stations, over 3", ratio(*(t[1:] for t in times)), "3×"
    for engine, events in (("native", 2 * 10**7), ("python", 3 * 10**5)):
        models = (eg.load(path, params={"n": 1000}) for path in (PARTS, BY_HAND))
        runs = (partial(each.run, engine=engine, max_events=events) for each in models)
        times = in_turns(*(partial(_cpu_seconds, run) for run in runs), rounds=7)
        title = f"A run of 1,000 stations, over that with arrays by hand, {engine}"
        yield title, ratio(*(each[1:] for each in times)), "1.2×"  # the first round compiles


def _start(stations: int) -> None:
    """Go as far as the first event's results. No text is compiled twice."""
    text = f"{PARTS.read_text()}# {next(_ROUNDS)}"
    eg.parse(text, params={"n": stations}).run(engine="native", max_events=1)


def _cpu_seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started
