"""Ways to measure. Rivals take turns, so that a busy moment does not favour one."""

import json
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import median
from typing import Any

HERE = Path(__file__).parent
MODELS = HERE / "models"
EXAMPLES = HERE.parent / "examples"
EG = [sys.executable, "-m", "eventgraph"]

Row = tuple[str, str, str]
"""What is measured, the figure, and its target."""


def seconds(work: Callable[..., object], *args: Any, **options: Any) -> float:
    started = time.perf_counter()
    work(*args, **options)
    return time.perf_counter() - started


def cpu_seconds(work: Callable[..., object], *args: Any, **options: Any) -> float:
    """Unlike `seconds`, it leaves out the time that other programs take."""
    started = time.process_time()
    work(*args, **options)
    return time.process_time() - started


def in_turns(*rivals: Callable[[], float], rounds: int) -> list[list[float]]:
    """Return what each rival gives in each round."""
    turns = [[rival() for rival in rivals] for _ in range(rounds)]
    return [list(results) for results in zip(*turns, strict=True)]


def ratio(a: list[float], b: list[float]) -> str:
    """Compare the least times, which a quiet machine would give, and those of each round."""
    typical = median(x / y for x, y in zip(a, b, strict=True))
    return f"{min(a) / min(b):.3g}× ({typical:.3g}×)"


def least(times: list[float], unit: str) -> str:
    return f"{min(times):.2f} {unit} ({median(times):.2f} {unit})"


def peer(*command: object) -> float:
    """Return the seconds that a peer reports, which leave out its start-up."""
    return float(json.loads(subprocess.check_output(list(map(str, command))))["seconds"])


def command(*arguments: object) -> float:
    """Return the seconds of a whole `eg` command."""
    return seconds(subprocess.run, [*EG, *map(str, arguments)], capture_output=True, check=True)


def peak_bytes(arguments: Sequence[object]) -> int:
    """Return the most memory that an `eg` command held.

    A child's peak starts at its parent's size, so a small process stands between.
    """
    script = (
        "import resource, subprocess, sys\n"
        "subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)\n"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    peak = subprocess.check_output([sys.executable, "-c", script, *EG, *map(str, arguments)])
    return int(peak) * (1 if sys.platform == "darwin" else 1024)
