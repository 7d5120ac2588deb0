"""The look that all plots share, and their files. Nothing here touches pyplot or its settings."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from cycler import cycler
from matplotlib.figure import Figure

COLOURS = ("#14508c", "#d9730d", "#1d7b4a", "#b0306a", "#6f5bb5", "#2a9bb5", "#8a6d1f", "#555b63")
FAINT, ALARM = "#5f6670", "#c62828"
WIDTH = 8.0

_STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": FAINT,
    "axes.formatter.limits": (-4, 7),
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "figure.titlesize": 11,
    "font.size": 9,
    "grid.color": "#e4e7eb",
    "legend.fontsize": 8,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "eventgraph",
    "text.parse_math": False,
    "text.usetex": False,
}
_UNDATED: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


class Plot(Figure):
    """A figure that a notebook shows, whether or not pyplot has been set up."""

    def _repr_png_(self) -> bytes:
        return encoded(self, "png", dpi=100)


@contextmanager
def figure(title: str, height: float) -> Iterator[Plot]:
    """Yield a figure, to be drawn on within the context."""
    with matplotlib.rc_context(_STYLE):
        plot = Plot(figsize=(WIDTH, height + 0.4), layout="constrained")
        if title:
            plot.suptitle(title, x=0.01, horizontalalignment="left")
        yield plot


def footnote(plot: Plot, text: str) -> None:
    plot.supxlabel(text, x=0.01, horizontalalignment="left", fontsize=8, color=FAINT)


def encoded(plot: Figure, kind: str, dpi: int = 150) -> bytes:
    """Return the figure as `svg`, `png` or `pdf`. The same figure gives the same bytes."""
    file = io.BytesIO()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        if kind == "svg":  # its text is set by the viewer, with the viewer's fonts
            warnings.filterwarnings("ignore", "Glyph .* missing")
        plot.savefig(file, format=kind, dpi=dpi, metadata=_UNDATED.get(kind))
    return file.getvalue()


def shortened(text: str, room: int) -> str:
    return text if len(text) <= room else f"{text[: room - 1]}…"
