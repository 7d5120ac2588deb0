"""What replications cost beyond their events, and what a second core gives."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial

from timing import MODELS, Row, in_turns, least, ratio, seconds

import eventgraph as eg


def busy(jobs: int) -> float:
    """Return the seconds of a fixed amount of work, split among processes that share nothing."""
    loop = [sys.executable, "-c", f"for i in range({30_000_000 // jobs}): i * i"]
    return seconds(lambda: [each.wait() for each in [subprocess.Popen(loop) for _ in range(jobs)]])


def measure() -> Iterator[Row]:
    model = eg.load(MODELS / "queue.eg")
    for engine in ("native", "python"):
        run = partial(seconds, model.run, until=5, replications=200, engine=engine, jobs=1)
        (took,) = in_turns(run, rounds=50)
        each = [1000 * whole / 200 for whole in took]
        yield f"A replication of 14 events, {engine}", least(each, "ms"), "under 0.5 ms"
    times = in_turns(partial(busy, 1), partial(busy, 2), rounds=5)
    yield "Two cores against one: a bare loop, as the machine's ceiling", ratio(*times), ""
    for name, options in (
        ("40 long native replications", {"until": 1e6, "replications": 40, "engine": "native"}),
        ("40 interpreted replications", {"until": 2e4, "replications": 40, "engine": "python"}),
        ("20,000 short replications", {"until": 5, "replications": 20_000}),
    ):
        one, two = in_turns(
            *(partial(seconds, model.run, jobs=jobs, **options) for jobs in (1, 2)), rounds=5
        )
        yield f"Two cores against one: {name} ({min(one):.0f} s on one)", ratio(one, two), "1.7×"
