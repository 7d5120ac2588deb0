"""Models of the kind that studies have, against SimPy, cimba and hand-written C; and `auto`."""

import shutil
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from timing import EXAMPLES, HERE, MODELS, Row, command, in_turns, peer, ratio, seconds

import eventgraph as eg
from eventgraph._engine.running import started

DAYS, JOBS, CALLS = 10_000, 100_000, 1_000_000
RANKED = """
entity Job { due: float }
state line: list[Job] by due
event Run { for i in range(PUSHES) { line.push(Job(uniform())) } }
output first = line[0].due
"""


def whole_run(model: eg.Model, **options: float) -> float:
    with started(model._scenario(None, options).plan, 0, "native") as run:
        return seconds(run.go)


def clinic() -> Iterator[Row]:
    """Our time is that of `Model.run`, with its summaries and warnings. A peer runs fewer days."""

    def per_day(model: eg.Model) -> float:
        return seconds(model.run, replications=DAYS, jobs=1) / DAYS

    def peer_per_day(name: str, days: int) -> float:
        return peer(sys.executable, HERE / f"peers/clinic_{name.lower()}.py", days) / days

    files = {"events": MODELS / "clinic.eg", "processes": MODELS / "clinic_processes.eg"}
    rivals = {style: partial(per_day, eg.load(path)) for style, path in files.items()}
    peers = {"SimPy": 100, "cimba": 2000}
    rivals |= {n: partial(peer_per_day, n, d) for n, d in peers.items() if find_spec(n.lower())}
    rivals["command"] = partial(command, "run", files["events"], "-n", DAYS, "-j", 1)
    rounds = [each[1:] for each in in_turns(*rivals.values(), rounds=6)]  # the first compiles
    times = dict(zip(rivals, rounds, strict=True))
    for style in files:
        for name, target in (("SimPy", "50×; aim 100×"), ("cimba", "")):
            found = ratio(times[name], times[style]) if name in times else "not installed"
            yield f"{DAYS:,} days of the clinic as {style}, against {name}", found, target
    if "SimPy" in times:
        found = ratio([DAYS * each for each in times["SimPy"]], times["command"])
        yield "The whole `eg run` of them as events, against SimPy", found, ""


def against_c(folder: Path) -> Iterator[Row]:
    for name in ("network", "call_centre"):
        source = HERE / "peers" / f"{name}_handwritten.c"
        subprocess.run(["cc", "-O2", "-o", folder / name, source, "-lm"], check=True)
    network = eg.load(MODELS / "network.eg", params={"jobs": JOBS})
    times = in_turns(
        partial(peer, folder / "network", JOBS), partial(whole_run, network), rounds=21
    )
    yield "A line of 20 stations against C", ratio(*times), "1.3×; aim 2×"
    centre = eg.load(EXAMPLES / "call_centre.eg", params={"agents": 100, "calls_per_minute": 25})
    theirs = (partial(peer, folder / "call_centre", CALLS, way) for way in ("every", "waiting"))
    every, waiting, ours = in_turns(
        *theirs, partial(whole_run, centre, until=CALLS / 25), rounds=21
    )
    yield "A call centre with 100 agents against C", ratio(every, ours), "1.5×; aim 2×"
    yield "The same, if the C sets no timer for a call that is answered", ratio(waiting, ours), ""


def auto(folder: Path) -> Iterator[Row]:
    """Whole commands, on both sides of where compiling begins to repay."""
    works: dict[str, list[object]] = {}
    for pushes in (10_000, 100_000):
        (path := folder / f"{pushes}.eg").write_text(RANKED.replace("PUSHES", str(pushes)))
        works[f"{pushes:,} ranked pushes in one event"] = [path]
    for days in (20, 200):
        works[f"{days} days of the clinic"] = [MODELS / "clinic.eg", "-n", days]
    works["20,000 replications of 14 events"] = [MODELS / "queue.eg", "--until", 5, "-n", 20_000]
    for name, work in works.items():
        engines = ("auto", "native", "python")
        rivals = (partial(command, "run", *work, "-j", 1, "--engine", each) for each in engines)
        chosen, *forced = in_turns(*rivals, rounds=3)
        yield f"`auto` over the better engine: {name}", ratio(chosen, min(forced, key=min)), ""


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        yield from clinic()
        if shutil.which("cc"):
            yield from against_c(Path(folder))
        yield from auto(Path(folder))
