"""What replications cost beyond their events, and what a second core gives."""

from collections.abc import Iterator
from functools import partial

from timing import MODELS, Row, best, seconds

import eventgraph as eg


def measure() -> Iterator[Row]:
    model = eg.load(MODELS / "queue.eg")
    for engine in ("native", "python"):
        run = partial(seconds, model.run, until=5, replications=5000, engine=engine, jobs=1)
        yield (
            f"A replication of 14 events, {engine}",
            f"{best(run, rounds=3)[0] / 5:.2f} ms",
            "under 0.5 ms",
        )
    for name, options in (
        ("40 long native replications", {"until": 3e6, "replications": 40, "engine": "native"}),
        ("40 interpreted replications", {"until": 1e5, "replications": 40, "engine": "python"}),
        ("50,000 short replications", {"until": 5, "replications": 50_000, "engine": "native"}),
    ):
        one, two = best(
            *(partial(seconds, model.run, jobs=jobs, **options) for jobs in (1, 2)), rounds=2
        )
        yield f"Two cores against one: {name} ({one:.0f} s on one)", f"{one / two:.2f}×", "1.7×"
