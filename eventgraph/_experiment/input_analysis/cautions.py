"""Signs that independent draws from one distribution would not imitate the observations."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import stats

from ..._diagnostics.catalogue import fitting as say
from ..._diagnostics.diagnostic import Diagnostic
from ..._diagnostics.phrases import show
from ..recording.course import Floats

FEW = 30
_CHANCE = 0.002
_MATTERS = 0.1  # a weaker correlation does little to a queue
_COARSE = 0.5  # of the sd


def cautions(values: Floats, lengths_step: float, in_order: bool) -> Iterator[Diagnostic]:
    """`in_order` says that the values stand as they were observed."""
    if len(values) < FEW:
        yield say.FEW_VALUES.at(None, n=len(values))
    if lengths_step > _COARSE * values.std():
        yield say.ROUNDED.at(None, step=show(lengths_step, 4), sd=show(float(values.std()), 2))
    if not in_order or len(values) < 10:
        return
    ranks, steps = stats.rankdata(values), np.diff(values)
    trend = float(np.corrcoef(ranks, np.arange(len(ranks)))[0, 1])
    centred = ranks - ranks.mean()
    serial = float(centred[1:] @ centred[:-1] / (centred @ centred))
    if _is_clear(trend, len(values), serial) or abs(trend) > 0.95:
        if (steps >= 0).all() or (steps <= 0).all():
            yield say.SORTED.at(None)
        else:
            first, last = (show(float(half.mean()), 3) for half in np.array_split(values, 2))
            yield say.TREND.at(None, first=first, last=last)
    elif _is_clear(serial, len(values), 0):
        yield say.AUTOCORRELATED.at(None, r=f"{serial:.2f}")


def _is_clear(correlation: float, n: int, serial: float) -> bool:
    """Values that follow their neighbours wander, which must not pass for a trend."""
    serial = min(max(serial - correlation**2, 0), 0.99)
    z = abs(correlation) * np.sqrt((n - 1) * (1 - serial) / (1 + serial))
    return bool(abs(correlation) > _MATTERS and 2 * stats.norm.sf(z) < _CHANCE)
