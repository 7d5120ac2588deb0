"""Scenarios in the order of a goal, with the bounds that they have to keep."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from matplotlib.ticker import MaxNLocator

from ..._experiment.designs.constraints import Bound
from ..ranked_text import Line
from .figure import ALARM, COLOURS, Plot, figure, shortened
from .profiles import estimates

_INKS = {"best": COLOURS[2], "infeasible": "#9aa1ab", "undecided": COLOURS[1]}


def ranked_plot(lines: Sequence[Line], outputs: Mapping[str, str], bounds: Sequence[Bound]) -> Plot:
    """`outputs` have titles, and stand side by side."""
    with figure("", 0.5 + 0.24 * len(lines)) as plot:
        panels = plot.subplots(1, len(outputs), sharey=True, squeeze=False)[0]
        for axes, (output, title) in zip(panels, outputs.items(), strict=True):
            found = estimates([each.summary.get(output) for each in lines])
            for row, (line, (mean, down, up)) in enumerate(zip(lines, found.T, strict=True)):
                ink = _INKS.get(line.verdict, COLOURS[0])
                axes.errorbar(mean, row, xerr=[[down], [up]], fmt="o", ms=4, color=ink, capsize=2)
                if line.verdict == "best":
                    axes.axhspan(row - 0.5, row + 0.5, color=ink, alpha=0.12, linewidth=0)
            for bound in bounds:
                if bound.output == output:
                    axes.axvline(bound.limit, color=ALARM, linestyle="--", linewidth=1)
            axes.set_title(shortened(title, 60 // len(outputs)))
            axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
            axes.grid(axis="x")
        panels[0].set_yticks(range(len(lines)), [shortened(each.name, 40) for each in lines])
        panels[0].set_ylim(len(lines) - 0.5, -0.5)
    return plot
