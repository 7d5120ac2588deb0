"""Observations beside what was fitted to them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ..._experiment.input_analysis.arrivals import Rates
from ..._experiment.input_analysis.fitted import Fitted
from ..._experiment.recording.course import Floats
from .figure import COLOURS, FAINT, Plot, figure, footnote, shortened

_BEST, _MOST_POINTS, _MOST_BARS = 3, 300, 60


def fit_plot(title: str, values: Floats, step: float, fits: Sequence[Fitted]) -> Plot:
    x = np.sort(values)
    with figure(f"{shortened(title, 70)}: {len(x):,} values", 3.2) as plot:
        if beyond := _histogram(plot.add_subplot(1, 2, 1), x, step, fits[:_BEST]):
            footnote(plot, f"The histogram leaves out the largest {beyond:,}.")
        _quantiles(plot.add_subplot(1, 2, 2), x, fits[:_BEST])
    return plot


def _histogram(axes: Axes, x: Floats, step: float, fits: Sequence[Fitted]) -> int:
    """Bars hold whole cells of rounded values, or they would be jagged. Return the values cut."""
    top = min(x[-1], x[0] + 2 * (np.quantile(x, 0.98) - x[0]) or x[-1])
    width = (top - x[0]) / min(_MOST_BARS, math.ceil(2 * len(x) ** 0.4)) or 1.0
    width = step * math.ceil(width / step) if step else width
    edges = x[0] - step / 2 + width * np.arange(int((top - x[0] + step / 2) / width) + 2)
    counts = np.histogram(x, edges)[0]
    axes.bar(edges[:-1], counts, 0.94 * width, align="edge", color="#c9d3df", linewidth=0)
    for fit, colour in zip(fits, COLOURS, strict=False):
        counted = hasattr(fit._frozen, "pmf")
        at = edges[:-1] + width / 2 if counted else np.linspace(edges[0], edges[-1], 300)
        heights = np.diff(fit._frozen.cdf(edges)) if counted else width * fit._frozen.pdf(at)
        axes.plot(
            at, len(x) * heights, ".-" if counted else "-", color=colour, label=fit.distribution
        )
    axes.set_ylim(0, 1.3 * counts.max())
    axes.set_title("Counts, and the best fits")
    if fits:
        axes.legend()
    return len(x) - int(counts.sum())


def _quantiles(axes: Axes, x: Floats, fits: Sequence[Fitted]) -> None:
    ranks = np.unique(np.linspace(0, len(x) - 1, _MOST_POINTS).round().astype(int))
    axes.plot(x[[0, -1]], x[[0, -1]], color=FAINT, linewidth=0.8)
    for fit, colour in reversed(list(zip(fits, COLOURS, strict=False))):
        axes.plot(
            fit._frozen.ppf((ranks + 0.5) / len(x)), x[ranks], ".", color=colour, markersize=3
        )
    axes.set(xlabel="fitted", ylabel="observed")
    axes.set_title("Q-Q plot: a good fit follows the line")


def rate_plot(title: str, rates: Rates) -> Plot:
    edges = np.repeat(np.arange(len(rates.counts) + 1) * rates.width, 2)[1:-1]
    with figure(f"{shortened(title, 60)}: the rate of arrivals, with 95% intervals", 3) as plot:
        axes, (low, high) = plot.add_subplot(), rates.intervals()
        axes.fill_between(edges, low.repeat(2), high.repeat(2), alpha=0.2, linewidth=0)
        axes.plot(edges, rates.rates.repeat(2))
        axes.set(xlabel="time", xlim=(0, edges[-1]), ylim=(0, None))
    return plot
