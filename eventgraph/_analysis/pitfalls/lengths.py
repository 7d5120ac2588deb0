"""Constants that stand for the length of the model's own run, perhaps in a unit such as days."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..._diagnostics.errors import ModelError
from ..._model import nodes as n
from ..._model.constants import Evaluator, NotConstant
from ..._model.effects import reach
from .flow import Text
from .written import Formulas

_STRETCH = 3
_MARGIN = 0.02  # a run may go on a little longer, as with `stop at days + 0.001`


class Length(NamedTuple):
    start: float
    """It is the time from this to the model's `stop at`: from 0, or from its own warm-up."""
    unit: float
    """How much of the clock's time it counts as 1."""


def length_of(text: Text, expr: n.Expr, shares: list[float]) -> Length | None:
    """Find a param that stretches the constant just as it stretches the model's own run.

    `shares` are the constants that it is multiplied by. They tell which length is meant if the
    warm-up is itself a share of the run, as with `warmup 0.1 * T` and a divisor of `0.9 * T`.
    """
    instance, value = text.instance, text.constant(expr)
    stop, warmup = instance.stop_at, instance.warmup or 0.0
    names = {part.name for part in reach(expr) if isinstance(part, n.ParamRef)}
    if not (names and isinstance(value, int | float) and value > 0 and warmup < stop < math.inf):
        return None
    formulas = Formulas(instance)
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
        is_whole = math.isclose(later, stretch * stop, rel_tol=_MARGIN)
        is_observed = math.isclose(later - settled, stretch * (stop - warmup))
        is_whole = is_whole and (math.isclose(later, stretch * stop) or not is_observed)
        if warmup and is_whole and is_observed and len(formulas.roots("stop at")) > 1:
            continue  # it is a unit of both, as `day` is in `warmup day` and `stop at days * day`
        if is_whole and is_observed:
            is_scaled = any(math.isclose(each * stop, stop - warmup) for each in shares)
            is_whole = math.isclose(value, stop) and not is_scaled
        if is_whole or is_observed:
            start = 0.0 if is_whole else warmup
            gained = later - stop if is_whole else later - settled - (stop - warmup)
            return Length(start, round(gained / (value * (stretch - 1)), 12))
    return None
