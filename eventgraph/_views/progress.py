"""A progress bar on standard error, for work that turns out to take a while."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

_PATIENCE = 0.7
_REDRAW = 0.1


@contextmanager
def progress_bar(wanted: bool) -> Iterator[Callable[..., None]]:
    """Yield a function to be told the runs done and planned. It draws only on a terminal."""
    due = time.monotonic() + _PATIENCE if wanted and sys.stderr.isatty() else float("inf")
    bar: Any = None
    with ExitStack() as stack:

        def update(done: float, planned: int, task: str = "Running") -> None:
            nonlocal bar, due
            if time.monotonic() < due:
                return
            due = time.monotonic() + _REDRAW
            if bar is None:
                bar = stack.enter_context(_bar())
                bar.add_task("", total=None)
            text = f"{int(done):,} of {planned:,} runs" if planned > 1 else task
            # With no known end, the bar only shows that the work is alive.
            total = planned if done > 1e-9 else None
            bar.update(bar.task_ids[0], completed=done, total=total, description=text, refresh=True)

        yield update


def _bar() -> Any:
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    columns = *Progress.get_default_columns(), TimeElapsedColumn()
    return Progress(*columns, console=Console(stderr=True), transient=True, auto_refresh=False)
