"""Fitted distributions and rates, as tables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from .._diagnostics.phrases import count, show
from .._experiment.input_analysis.fitted import REJECTED, Fitted
from .._experiment.recording.course import Floats
from .columns import Block, Row

if TYPE_CHECKING:
    from .._experiment.input_analysis.arrivals import Rates

_MOST_FITS, _MOST_RATES = 6, 48
_CLOSE = 2  # in BIC


def fit_blocks(title: str, values: Floats, kind: str, fits: Sequence[Fitted]) -> list[Block]:
    facts = values.mean(), values.std(ddof=1), values.min(), values.max()
    mean, sd, low, high = (show(float(each), 4) for each in facts)
    if not fits:
        return [f"{title}: all {len(values):,} values are {low}."]
    head = f"{title}: {count(len(values), 'value')} from {low} to {high}, mean {mean}, sd {sd}"
    if not (values % 1).any():
        other = "lengths" if kind == "counts" else "counts"
        head += f"\nThese whole numbers are fitted as {kind}; `--kind {other}` changes that."
    chosen = next((each for each in fits if each._stands), None)
    shown = [each for i, each in enumerate(fits) if i < _MOST_FITS or each is chosen]
    rows: list[Row] = [["Distribution", "BIC over the best", "p-value"]]
    rows += [[each.expression, f"{each.bic - fits[0].bic:.1f}", _chance(each)] for each in shown]
    rows += [[f"... {len(fits) - len(shown)} worse"]] * (len(fits) > len(shown))
    return [head, (rows, "<>"), _verdict(chosen, fits)]


def _chance(fit: Fitted) -> str:
    return f"{fit.p_value:.2f}" if fit._stands else "rejected"


def _verdict(chosen: Fitted | None, fits: Sequence[Fitted]) -> str:
    if not chosen:
        return f"None fits: each has a p-value of {REJECTED} or less."
    close = [f for f in fits if f is not chosen and f._stands and f.bic < chosen.bic + _CLOSE]
    rivals = f", though {close[0].distribution} is about as good" if close else ""
    return f"The best fit is {chosen.distribution}{rivals}. For your model:"


def rate_blocks(title: str, n: int, zero: str | None, rates: Rates) -> list[Block]:
    head = f"{title}: {count(n, 'arrival')}"
    head += f" in {rates.cycles:,} cycles" * (rates.cycles > 1) + f"; time 0 is {zero}" * bool(zero)
    rows: list[Row] = [["Period", "Arrivals", "Rate", "95% interval"]]
    for i, (seen, *numbers) in enumerate(
        zip(rates.counts, rates.rates, *rates.intervals(), strict=True)
    ):
        rate, low, high = (show(float(each), 3) for each in numbers)
        span = f"{show(i * rates.width)} to {show((i + 1) * rates.width)}"
        rows.append([span, f"{int(seen):,}", rate, f"{low} to {high}"])
    if len(rows) > _MOST_RATES + 1:
        rows[_MOST_RATES + 1 :] = [[f"... {len(rows) - _MOST_RATES - 1:,} more"]]
    chance = rates.fit.p_value
    test = "The counts are too few to test against a Poisson process's."
    if chance is not None:
        test = f"The counts vary as a Poisson process's would (p-value {chance:.2f})."
        test = test if rates.fit._stands else "The counts vary more than a Poisson process's would."
    return [head, (rows, "<>"), f"{test} For your model:"]
