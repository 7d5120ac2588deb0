"""Ways to measure. Rivals take turns, so that a busy moment does not favour one."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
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


def best(*rivals: Callable[[], float], rounds: int = 5) -> list[float]:
    """Return the least that each rival gives."""
    turns = [[rival() for rival in rivals] for _ in range(rounds)]
    return [min(results) for results in zip(*turns, strict=True)]


def peer(*command: object) -> float:
    """Return the seconds that a peer reports, which leave out its start-up."""
    return float(json.loads(subprocess.check_output(list(map(str, command))))["seconds"])


def command(*arguments: object) -> float:
    """Return the seconds of a whole `eg` command."""
    return seconds(
        subprocess.run, [*EG, *map(str, arguments)], stdout=subprocess.DEVNULL, check=True
    )


def peak_bytes(arguments: Sequence[object]) -> int:
    """Return the most memory that an `eg` command held."""
    process = subprocess.Popen([*EG, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
