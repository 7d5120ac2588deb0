"""`fit`, and what it returns. SciPy's distributions are imported only by a call."""

from __future__ import annotations

import math
import os
import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._diagnostics.catalogue import experiments as say_experiments
from .._diagnostics.catalogue import fitting as say
from .._diagnostics.diagnostic import Diagnostic
from .._diagnostics.errors import ModelError, UsageError
from .._diagnostics.phrases import show
from .._diagnostics.source import Source
from .._engine.plan import bad_setting
from .._experiment.input_analysis.fitted import Fitted
from .._experiment.input_analysis.rounding import step_of
from .._experiment.periods import length, periods_in
from .._model.library import BUILTINS
from .._syntax.parser import parse_expression
from .._version import __version__
from .._views import fit_text
from .._views.columns import Block, as_text
from .._views.notebook import as_html
from .._views.progress import progress_bar
from . import observations
from .experiments import ModelWarning
from .files import FilePath, kind_of
from .fit_arguments import OPTIONS
from .observations import Observations
from .plots import KINDS, saved

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._experiment.input_analysis.arrivals import Rates

_LEAST = 5


@dataclass(frozen=True)
class Fit:
    """Distributions fitted to observations. `str()` gives them as `eg fit` prints them."""

    n: int
    kind: str
    """`lengths`, `counts` or `arrivals`."""
    fits: list[Fitted] = field(repr=False)
    """By BIC, the best first."""
    line: str
    """For a model: the best that its test does not reject, or else the values themselves."""
    warnings: list[Diagnostic] = field(repr=False)
    _observed: Observations = field(repr=False, compare=False)
    _step: float = field(default=0, repr=False)
    _rates: Rates | None = field(default=None, repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """Return the fits as `eg fit --json` prints them."""
        return {
            "release": __version__,
            "n": self.n,
            "kind": self.kind,
            "fits": [each.to_dict() for each in self.fits],
            "line": self.line,
            "rates": self._rates and self._rates.rates.tolist(),
            "warnings": [each.to_dict() for each in self.warnings],
        }

    def plot(self, path: FilePath | None = None) -> Figure:
        """Return a histogram with the best densities and a Q-Q plot, or the rates of arrivals."""
        seen = self._observed
        kind = "" if path is None else kind_of(path, KINDS, filter(None, [seen.path]))

        from .._views.plots import fits

        if self._rates:
            return saved(fits.rate_plot(seen.title, self._rates), path, kind)
        return saved(fits.fit_plot(seen.title, seen.values, self._step, self.fits), path, kind)

    def _blocks(self) -> list[Block]:
        seen = self._observed
        if self._rates:
            return fit_text.rate_blocks(seen.title, self.n, seen.zero, self._rates)
        return fit_text.fit_blocks(seen.title, seen.values, self.kind, self.fits)

    def __str__(self) -> str:
        return "\n\n".join([as_text(self._blocks()), *map(str, self.warnings), self._short_line])

    def _repr_html_(self) -> str:
        return as_html(self._blocks(), [*self.warnings, self._short_line])

    @property
    def _short_line(self) -> str:
        is_long = len(self.line) > 2_000 and not (self._rates or self._observed.path)
        return f"{self.line[:200]} ... (`line` has all the values)" if is_long else self.line


def fit(
    values: Iterable[float] | FilePath,
    *,
    kind: str | None = None,
    arrivals: bool = False,
    width: float | None = None,
    period: float | None = None,
    progress: bool = False,
    **reading: Any,
) -> Fit:
    """Fit the language's distributions to numbers, or to a file that is read as `csv` would.

    `kind` says whether whole numbers are `"counts"` or `"lengths"`. With `arrivals`, the values are
    times, and give a rate for each `width`, repeating after `period`.
    """
    is_file = isinstance(values, str | os.PathLike)
    for name in reading.keys() - set(OPTIONS if is_file else ()):
        raise TypeError(f"fit() got an unexpected keyword argument {name!r}")
    _check(kind, arrivals, width, period, reading)
    if isinstance(values, str | os.PathLike):
        seen = observations.read(Path(values), reading, from_midnight=arrivals)
    else:
        seen = observations.given(values)
    if len(seen.values) < _LEAST:
        raise _refusal(seen, f"it takes {_LEAST} values at the least, not {len(seen.values)}")
    if arrivals:
        found = _arrivals(seen, length("width", width), period)
    else:
        kind = kind or ("lengths" if reading.get("unit") or reading.get("gaps") else None)
        in_order = bool(reading.get("gaps") or not reading.get("sort"))
        found = _distributions(seen, kind, in_order, progress)
    for each in found.warnings:
        if each.severity == "warning":
            warnings.warn(str(each), ModelWarning, stacklevel=2)
    return found


def _check(kind: object, arrivals: bool, width: object, period: object, reading: Any) -> None:
    if kind not in (None, "counts", "lengths"):
        raise bad_setting("kind", "counts or lengths", kind)
    if arrivals and width is None:
        needed = "the time that each rate holds for, such as `--width 60`"
        raise UsageError(say_experiments.NEEDS.at(None, what="`--arrivals`", needed=needed))
    if not arrivals and (width, period) != (None, None):
        what = "`--period`" if width is None else "`--width`"
        raise UsageError(say_experiments.NEEDS.at(None, what=what, needed="`--arrivals`"))
    for name in ("kind", "gaps", "durations") if arrivals else ():
        if {**reading, "kind": kind}.get(name):
            values = {"first": "`--arrivals`", "second": f"`--{name}`", "hint": "drop one"}
            raise UsageError(say_experiments.CONFLICTING.at(None, **values))


def _arrivals(seen: Observations, width: float, period: float | None) -> Fit:
    from .._experiment.input_analysis.arrivals import rates_of

    folded = None if period is None else periods_in("period", period, "width", width)
    if seen.values.min() < 0:
        raise _refusal(seen, f"the time {show(float(seen.values.min()))} is before 0")
    rates = rates_of(np.sort(seen.values), width, folded)
    line, told = f"stream gap = {rates.fit.expression}", [*seen.remarks, *rates.warnings]
    return Fit(len(seen.values), "arrivals", [rates.fit], line, told, seen, _rates=rates)


def _distributions(seen: Observations, kind: str | None, in_order: bool, progress: bool) -> Fit:
    from .._experiment.input_analysis.cautions import cautions
    from .._experiment.input_analysis.ranking import ranked

    x, start = np.sort(seen.values), f"stream {_name(seen.heading)} = "
    if kind == "counts" and (x % 1).any():
        raise _refusal(seen, f"{show(float(x[x % 1 > 0][0]))} is not a count")
    if abs(x).max() > 1e100 or 0 < abs(x).max() < 1e-100:
        raise _refusal(seen, "the values are too large or too small; take another unit")
    if math.isclose(x[0], x[-1], rel_tol=1e-12):
        return Fit(len(x), kind or "lengths", [], start + show(float(x[0]), 12), seen.remarks, seen)
    step = 1.0 if kind == "counts" else step_of(x)
    with progress_bar(progress) as advance:
        kind, fits = ranked(x, step, kind, lambda done, all: advance(done, all, "Fitting"))
    told = [*seen.remarks, *cautions(seen.values, step * (kind == "lengths"), in_order)]
    expression = next((each.expression for each in fits if each._stands), None)
    if expression is None:
        expression = f"{'choice' if kind == 'counts' else 'empirical'}({seen.table})"
        told.append(say.NONE_FITS.at(None))
    return Fit(len(x), kind, fits, start + expression, told, seen, step)


def _name(heading: str) -> str:
    """Return a name for the stream that is not reserved, and hides no built-in."""
    name = "_".join(re.findall(r"[^\W_]+", heading.lower()))
    try:
        parse_expression(Source("", f"{name}()", is_setting=True))
    except ModelError:
        return "value"
    free = name.isidentifier() and name not in (*BUILTINS, "csv", "excel", "truncate", "clock")
    return name if free else "value"


def _refusal(seen: Observations, reason: str) -> ModelError:
    what = seen.title if seen.path or seen.heading else "the values"
    fault = ModelError if seen.path else UsageError
    return fault(say.CANNOT_FIT.at(None, what=what, reason=reason))
