"""The effects of a factorial sweep, as bars with their intervals."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ..._experiment.statistics.effects import Effect
from ..ranked_text import MOST_ROWS, effect_name
from .figure import COLOURS, FAINT, Plot, figure, shortened
from .profiles import estimates, note_missing


def effect_plot(
    title: str, outputs: Mapping[str, Sequence[Effect]], left_out: Sequence[str]
) -> Plot:
    """`outputs` go by their titles."""
    heights = [0.8 + 0.24 * len(each[:MOST_ROWS]) for each in outputs.values()]
    with figure(title, sum(heights)) as plot:
        grid = plot.add_gridspec(len(heights), 1, height_ratios=heights)
        for row, (name, every) in enumerate(outputs.items()):
            axes, effects = plot.add_subplot(grid[row]), every[:MOST_ROWS]
            means, *halves = estimates([each.summary for each in effects])
            colours = [COLOURS[0] if len(each.factors) == 1 else "#9db7d4" for each in effects]
            axes.barh(range(len(effects)), means, 0.7, color=colours)
            axes.errorbar(
                means, range(len(effects)), xerr=halves, fmt="none", color="#000", capsize=2
            )
            axes.set_yticks(range(len(effects)), [shortened(effect_name(e), 50) for e in effects])
            axes.axvline(0, color=FAINT, linewidth=0.8)
            axes.invert_yaxis()
            axes.grid(visible=False, axis="y")
            axes.grid(axis="x")
            axes.set_title(shortened(f"Effect on {name}", 60))
        note_missing(plot, left_out)
    return plot
