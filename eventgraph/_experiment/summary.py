"""The mean of an output over replications, with its confidence interval."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from .._engine.results import Run, strict

_MOST_ELEMENTS = 1_000


@dataclass(frozen=True)
class Summary:
    """Student's t interval for a mean. What takes two values to compute is None for fewer."""

    n: int
    """The values that were defined. Only these are averaged."""
    mean: float | None
    sd: float | None
    ci_low: float | None
    ci_high: float | None
    undefined: int

    @property
    def half_width(self) -> float | None:
        if self.ci_low is None or self.ci_high is None:
            return None
        return (self.ci_high - self.ci_low) / 2

    def to_dict(self) -> dict[str, Any]:
        """Return the summary as `--json` prints it."""
        return {key: strict(value) for key, value in vars(self).items()}


def summarise(values: Sequence[float | None], confidence: float) -> Summary:
    defined = [float(value) for value in values if value is not None]
    n, undefined = len(defined), len(values) - len(defined)
    if not n or not math.isfinite(total := sum(defined)):
        return Summary(
            n, total if n and not math.isnan(total) else None, None, None, None, undefined
        )
    mean = defined[0] if min(defined) == max(defined) else math.fsum(defined) / n
    if n == 1:
        return Summary(n, mean, None, None, None, undefined)
    sd = math.hypot(*(value - mean for value in defined)) / math.sqrt(n - 1)
    half = t_quantile((1 + confidence) / 2, n - 1) * sd / math.sqrt(n)
    return Summary(n, mean, sd, mean - half, mean + half, undefined)


def t_quantile(p: float, degrees: int) -> float:
    from scipy.special import stdtrit  # slow to import, and one run does without it

    return float(stdtrit(degrees, p))


def measures(run: Run) -> dict[str, float | None]:
    """Return a run's numbers by name: its outputs, or else its tallies' and levels' means."""
    if run.outputs:
        return dict(pair for item in run.outputs.items() for pair in _numbers(*item))
    return {
        f"{cell}.{key}": statistics[key]
        for name, cells in run.statistics.items()
        for cell, statistics in named_cells(name, cells)
        for key in ("mean", "time_mean")
        if key in statistics
    }


def named_cells(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Yield the elements of nested lists with their names, such as `Q[1]`."""
    if isinstance(value, list):
        for position, item in enumerate(value):
            yield from named_cells(f"{name}[{position}]", item)
    else:
        yield name, value


def _numbers(name: str, value: Any) -> Iterator[tuple[str, float | None]]:
    for _, (cell, item) in zip(range(_MOST_ELEMENTS), named_cells(name, value), strict=False):
        if isinstance(item, dict):
            for field, part in item.items():
                yield from _numbers(f"{cell}.{field}", part)
        else:
            yield cell, None if item != item else item
