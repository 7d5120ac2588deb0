"""Constants that stand for the length of the run in another unit, as `days` does."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from ..._diagnostics.errors import ModelError
from ..._model import nodes as n
from ..._model.constants import Evaluator, NotConstant
from ..._model.effects import reach
from .flow import Text
from .written import Formulas

_UNITS = (7, 24, 60, 168, 480, 1440, 3600, 10_080, 86_400)
_PERIODS = re.compile(r"(?i)(?!.*per_)(.*_)?(minute|hour|shift|day|week|month|year|period)s")
_STRETCH = 3


class Length(NamedTuple):
    start: float | None
    """0, or the model's own warm-up. None if it could be either."""
    unit: float
    """In the clock's unit."""
    is_plain: bool
    """It is surely a number of periods, and not the size of one, as `hour` is in `8 * hour`."""


def length_of(text: Text, expr: n.Expr) -> Length | None:
    """Find a param that stretches the constant just as it stretches the model's own run."""
    instance, value = text.instance, text.constant(expr)
    names = {part.name for part in reach(expr) if isinstance(part, n.ParamRef)}
    if not (names and isinstance(value, int | float) and value > 0 and instance.stop_at < math.inf):
        return None
    formulas, stop, warmup = Formulas(instance), instance.stop_at, instance.warmup or 0.0
    for root in sorted(formulas.roots("stop at") & set().union(*map(formulas.roots, names))):
        if not isinstance(old := instance.params.get(root), int | float):
            continue
        values = formulas.supposing(root, old * _STRETCH)
        later, settled = values["stop at"], values.get("warmup", 0.0)
        try:
            stretch = Evaluator(values.__getitem__)(expr) / value
        except (NotConstant, ModelError, TypeError):
            continue
        if stretch == 1 or not (isinstance(later, float) and isinstance(settled, float)):
            continue
        starts = {
            start
            for start, length in ((0.0, later), (warmup, later - settled))
            if math.isclose(length, stretch * (stop - start))
        }
        if len(starts) > 1:  # the warm-up is a share of the run
            starts = {
                each for each in starts if round((stop - each) / value, 6) in _UNITS
            } or starts
        if starts:
            named = any(_PERIODS.fullmatch(name) for name in (root, *names))
            is_plain = old in (stop, stop - warmup) or (named and value not in _UNITS[1:])
            start = None if len(starts) > 1 else min(starts)
            return Length(start, (stop - min(starts)) / value, is_plain)
    return None
