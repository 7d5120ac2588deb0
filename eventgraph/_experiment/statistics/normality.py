"""Signs that an output's mean is far from normal, so that its t interval covers too seldom."""

from __future__ import annotations

import math

import numpy as np

from .summary import Values, defined_among

LEAST = 10
"""Fewer replications say too little about their own shape."""
_FEW = 5
_SKEWED = 0.8
_SPREAD = 0.6  # a sample that has missed the tail has too small an sd, too
_RUNS_PER_SKEW = 6.5  # as in Cochran's rule, whose 25 would keep the error to 1 point, not 5


def exceptions(values: Values) -> int | None:
    """If nearly all values are the least, or the greatest, return how many are not."""
    x = defined_among(values)
    if not len(x):
        return None
    others = int(min((x != x.min()).sum(), (x != x.max()).sum()))
    return others if others < _FEW and 3 * others < len(x) else None


def replications_for_skew(values: Values) -> int:
    """Return about how many it takes for their skewness not to matter; 0 if it does not.

    A sample that misses the long tail shows little skewness. But values of one sign whose sd is
    near their mean must have such a tail, so twice that ratio counts too.
    """
    x = defined_among(values)
    with np.errstate(all="ignore"):
        sd = x.std(ddof=1) if len(x) >= LEAST else 0.0
        if not 0 < sd < math.inf:
            return 0
        skew = (
            float(((z := (x - x.mean()) / sd) * z * z).sum()) * len(x) / (len(x) - 1) / (len(x) - 2)
        )
        spread = sd / abs(x.mean()) if x.min() >= 0 or x.max() <= 0 else 0.0
    plain = abs(skew) > _SKEWED and spread > _SPREAD
    if not (plain or abs(skew) > 2.5):
        return 0
    needed = math.ceil(_RUNS_PER_SKEW * max(abs(skew), 2 * spread) ** 2)
    return needed if needed > len(x) and (plain or needed > 1.5 * len(x)) else 0
