"""What replications cost beyond their events, and what a second core gives."""

import warnings
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context
from typing import Any

from timing import MODELS, Row, cpu_seconds, in_turns, least, ratio, seconds

import eventgraph as eg

warnings.simplefilter("ignore", eg.ModelWarning)

WORK: dict[str, dict[str, Any]] = {
    "40 long native replications": {"until": 1e6, "replications": 40, "engine": "native"},
    "40 interpreted replications": {"until": 2e4, "replications": 40, "engine": "python"},
    "20,000 days of the clinic": {"model": "clinic", "replications": 20_000},
    "20,000 replications of 300 events": {"until": 110, "replications": 20_000},
    "20,000 replications of 14 events": {"until": 5, "replications": 20_000},
    "200,000 replications of 14 events": {"until": 5, "replications": 200_000},
}


@cache
def compiled(name: str) -> eg.Model:
    model = eg.load(MODELS / f"{name}.eg")
    model.run(replications=500, max_events=50, engine="native", jobs=1)
    return model


def run(options: dict[str, Any], jobs: int = 1) -> float:
    given = dict(options)
    return seconds(compiled(given.pop("model", "queue")).run, jobs=jobs, **given)


def ceiling(pool: Executor, options: dict[str, Any]) -> float:
    """Return the seconds of half of the work on each of two processes that share nothing."""
    half = options | {"replications": options["replications"] // 2}
    return sum(pool.map(run, [half, half])) / 2


def overhead() -> Iterator[Row]:
    for how, engine, count in (
        ("native, in bulk", "native", 5000),
        ("native, singly", "native", 200),
        ("interpreted", "python", 200),
    ):
        short = {"until": 5, "replications": count, "engine": engine}
        (took,) = in_turns(partial(cpu_seconds, run, short), rounds=30)
        each = [1e6 * whole / count for whole in took]
        yield f"A replication of 14 events, {how}", least(each, "µs"), "under 500 µs"


def cores() -> Iterator[Row]:
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for name, options in WORK.items():
            rivals = (
                *(partial(run, options, jobs) for jobs in (1, 2)),
                partial(ceiling, pool, options),
            )
            one, two, best = in_turns(*rivals, rounds=25 if options.get("until", 1e3) < 1e3 else 5)
            yield (
                f"Two cores against one: {name} ({min(one):.2f} s on one)",
                ratio(one, two),
                "1.7×",
            )
            yield "The machine's ceiling for that work", ratio(one, best), ""
