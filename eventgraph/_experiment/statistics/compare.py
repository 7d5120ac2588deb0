"""Compares scenarios replication by replication, since those share their random values."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple
from warnings import catch_warnings

import numpy as np

from .summary import Summary, summarise, t_quantile

Values = Mapping[int, float | None]
"""A measure's value in each finished replication."""


def difference(values: Values, base: Values, confidence: float) -> Summary:
    pairs = ((values[r], base[r]) for r in sorted(values.keys() & base.keys()))
    gaps = (None if a is None or b is None else a - b for a, b in pairs)
    return summarise([gap if gap == gap else None for gap in gaps], confidence)


class Ranking(NamedTuple):
    best: list[int]
    """The scenario that seems best, then its rivals. Empty if the verdict is withheld."""
    unseen: list[int]
    """The scenarios that have no value at all."""
    shared: int | None
    """If some of the others lack a value at times: in how many replications none does."""


def rank(scenarios: Sequence[Values], sign: int, confidence: float) -> Ranking:
    """Compare on the replications that all have a value in. The runs without one are no random
    sample, so the verdict stands only if the means of all the values point the same way."""
    seen = [{r: v for r, v in each.items() if v is not None} for each in scenarios]
    unseen = [i for i, each in enumerate(seen) if not each]
    shared = set.intersection(*[set(each) for each in seen if each] or [set()])
    if all(len(each) in (0, len(shared)) for each in seen):
        return Ranking(contenders(seen, sign, confidence), unseen, None)
    common = [{r: each[r] for r in shared} if each else {} for each in seen]
    best = contenders(common, sign, confidence) if len(shared) > 1 else []
    means = {i: sign * sum(each.values()) / len(each) for i, each in enumerate(seen) if each}
    agreed = best and means[best[0]] <= min(means.values())
    return Ranking(best if agreed else [], unseen, len(shared))


def contenders(scenarios: Sequence[Values], sign: int, confidence: float) -> list[int]:
    """Return the scenarios that might have the least signed mean, the one that seems to first.

    One is dropped if another beats it in a one-sided paired t test. Each test's level is divided by
    the number of rivals, so the truly best is kept with at least the given confidence.
    """
    replications = sorted({replication for values in scenarios for replication in values})
    table = sign * np.array([[values.get(r) for r in replications] for values in scenarios], float)
    rivals = [i for i, row in enumerate(table) if not np.isnan(row).all()]
    level = 1 - (1 - confidence) / max(len(rivals) - 1, 1)
    kept: list[int] = []
    with (
        np.errstate(invalid="ignore", divide="ignore"),
        catch_warnings(action="ignore"),
    ):  # of n < 2
        means = {i: np.nanmean(table[i]) for i in rivals}
        for i in sorted(rivals, key=means.__getitem__):
            gaps = np.ma.masked_where(np.isnan(worse := table[i] - table[rivals]), worse)
            counts = gaps.count(axis=1)
            t = {n: t_quantile(level, n - 1) if n > 1 else np.nan for n in set(counts.tolist())}
            margins = (
                np.array([t[n] for n in counts.tolist()])
                * gaps.std(axis=1, ddof=1)
                / np.sqrt(counts)
            )
            beaten = np.ma.filled(gaps.mean(axis=1) > margins, False) | np.isposinf(worse).any(
                axis=1
            )
            if not kept or not beaten.any():
                kept.append(i)
    return kept
