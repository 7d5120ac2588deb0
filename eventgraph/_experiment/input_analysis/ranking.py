"""Fits every family that can apply, and ranks them by BIC."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace

from ..recording.course import Floats
from .families import Family, for_counts, for_lengths
from .fitted import Fitted
from .goodness import UNFIT, p_value
from .rounding import log_likelihood

_CLEARLY = 10  # a lead in BIC that is very strong evidence, by Kass and Raftery's scale

Progress = Callable[[float, int], None]
_Ranked = list[tuple[Family, Fitted]]


def ranked(
    x: Floats, step: float, kind: str | None, progress: Progress
) -> tuple[str, list[Fitted]]:
    """Return whether sorted values were taken for `counts` or `lengths`, and the fits, best first.

    Whole numbers are counts, unless a distribution of lengths is clearly better, and fits.
    """
    with warnings.catch_warnings(action="ignore"):  # of families that are far off
        progress(0, 1)
        may_count = kind == "counts" or (kind is None and not (x % 1).any())
        counts = _estimated(for_counts(x), x, 1) if may_count else []
        lengths = _estimated(for_lengths(x, step), x, step) if kind != "counts" else []
        if counts and (not lengths or counts[0][1].bic < lengths[0][1].bic + _CLEARLY):
            return "counts", _tested(counts, x, 1, progress)
        tested = _tested(lengths, x, step, progress)
        if counts and not any(each._stands for each in tested):
            return "counts", _tested(counts, x, 1, progress)
        return "lengths", tested


def _estimated(families: Iterable[Family], x: Floats, step: float) -> _Ranked:
    """Keep the best form of each family, and a shift only if it is clearly needed."""
    found = []
    for family in families:
        with suppress(*UNFIT):
            frozen = family.twin(**(arguments := family.estimate(x, step)))
            bic = family.size * math.log(len(x)) - 2 * log_likelihood(frozen, x, step)
            if math.isfinite(bic) and family.is_distinct(arguments):
                expression = family.expression(arguments, x)
                found.append((family, Fitted(family.name, expression, bic, None, frozen)))
    own = {family.name: fit.bic for family, fit in found if not family.is_shifted}
    plain = min(own.values(), default=math.inf)
    best: dict[str, tuple[Family, Fitted]] = {}
    for family, fit in sorted(found, key=lambda pair: pair[1].bic):
        needed = fit.bic < min(plain, own.get(family.name, math.inf) - _CLEARLY)
        if needed or not family.is_shifted:
            best.setdefault(family.name, (family, fit))
    return list(best.values())


def _tested(fits: _Ranked, x: Floats, step: float, progress: Progress) -> list[Fitted]:
    tested = []
    for done, (family, fit) in enumerate(fits):
        progress(done / len(fits), 1)
        with suppress(*UNFIT):
            tested.append(replace(fit, p_value=p_value(family, x, step)))
    return tested
