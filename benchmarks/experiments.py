"""What replications cost beyond their events, and what a second core gives."""

from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context
from typing import Any

from timing import MODELS, Row, in_turns, least, ratio, seconds

import eventgraph as eg

WORK: dict[str, dict[str, Any]] = {
    "40 long native replications": {"until": 1e6, "replications": 40, "engine": "native"},
    "40 interpreted replications": {"until": 2e4, "replications": 40, "engine": "python"},
    "20,000 short replications": {"until": 5, "replications": 20_000},
    "100,000 short replications": {"until": 5, "replications": 100_000},
}


@cache
def queue() -> eg.Model:
    model = eg.load(MODELS / "queue.eg")
    model.run(until=1, replications=2, engine="native")  # compiles it
    return model


def run(options: dict[str, Any], jobs: int = 1) -> float:
    return seconds(queue().run, jobs=jobs, **options)


def ceiling(pool: Executor, options: dict[str, Any]) -> float:
    """Return the seconds of half of the work on each of two processes that share nothing."""
    half = options | {"replications": options["replications"] // 2}
    return sum(pool.map(run, [half, half])) / 2


def measure() -> Iterator[Row]:
    for engine in ("native", "python"):
        short = {"until": 5, "replications": 200, "engine": engine}
        (took,) = in_turns(partial(run, short), rounds=100)
        each = [1000 * whole / 200 for whole in took]
        yield f"A replication of 14 events, {engine}", least(each, "ms"), "under 0.5 ms"
    with ProcessPoolExecutor(2, get_context("spawn"), initializer=queue) as pool:
        for name, options in WORK.items():
            rivals = (
                *(partial(run, options, jobs) for jobs in (1, 2)),
                partial(ceiling, pool, options),
            )
            one, two, best = in_turns(*rivals, rounds=5)
            yield (
                f"Two cores against one: {name} ({min(one):.0f} s on one)",
                ratio(one, two),
                "1.7×",
            )
            yield "The machine's ceiling for that work", ratio(one, best), ""
