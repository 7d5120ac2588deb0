"""Each example, and the start of `eg run`, against an earlier commit of the project.

The commit is `EG_EARLIER`, or else the last one. Each version runs its own text of the examples, in
a process of its own.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any

from timing import EG, HERE, Row, in_turns, ratio, seconds

EVENTS = {"native": 1_000_000, "python": 10_000}


def serve() -> None:
    """Answer each line of input, which names an example and an engine, with an event's time."""
    from speed import LONG, per_event

    import eventgraph as eg

    load = cache(lambda name: eg.load(f"examples/{name}.eg", params=LONG.get(name)))
    for line in sys.stdin:
        name, engine = line.split()
        print(json.dumps(per_event(load(name), engine, EVENTS[engine])), flush=True)


def within(tree: Path) -> dict[str, Any]:
    environment = {**os.environ, "PYTHONPATH": str(tree)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    return {"cwd": tree, "env": environment, "text": True}


def server(tree: Path) -> "subprocess.Popen[str]":
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen([sys.executable, __file__], **pipes, **within(tree))


def ask(process: "subprocess.Popen[str]", name: str, engine: str) -> float:
    assert process.stdin and process.stdout
    print(name, engine, file=process.stdin, flush=True)
    return float(json.loads(process.stdout.readline()))


@contextmanager
def checked_out(commit: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit], cwd=HERE.parent)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)


def measure() -> Iterator[Row]:
    with checked_out(os.environ.get("EG_EARLIER", "HEAD")) as earlier:
        trees = HERE.parent, earlier
        run = partial(seconds, subprocess.run, [*EG, "run", "examples/mm1.eg"], check=True)
        runs = (partial(run, stdout=subprocess.DEVNULL, **within(tree)) for tree in trees)
        yield "Time of a whole `eg run` of `mm1`", ratio(*in_turns(*runs, rounds=30)), "1×"
        with server(trees[0]) as now, server(trees[1]) as then:
            for path in sorted(earlier.glob("examples/*.eg")):
                figures = (
                    ratio(
                        *in_turns(*(partial(ask, p, path.stem, e) for p in (now, then)), rounds=9)
                    )
                    for e in EVENTS
                )
                yield f"An event of `{path.stem}`, native; interpreted", "; ".join(figures), "1×"


if __name__ == "__main__":
    serve()
