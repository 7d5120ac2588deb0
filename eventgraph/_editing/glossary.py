"""What an editor says of the built-in names."""

from __future__ import annotations

from .._lowering.outline import OF_EVENTS, OF_PROCESSES, OF_RESOURCES
from .._model.library import BUILTINS
from .._model.nodes import TALLY_STATISTICS, TIME_STATISTICS

MEANINGS = {
    "uniform": "Any value between the bounds is as likely as any other; without bounds, 0 and 1.",
    "exponential": "The gap between random arrivals. A rate of 0 gives `inf`.",
    "normal": "The bell curve. It can be negative, so for a time use `truncnormal` or `lognormal`.",
    "truncnormal": "A normal within bounds. `mean` and `sd` are those before truncation.",
    "lognormal": "`mean` and `sd` are of the values; `mu` and `sigma` are of their logarithms.",
    "gamma": "Its mean is `shape * scale`, or `shape / rate`.",
    "erlang": "The sum of `k` exponential phases. `mean` is that of the whole.",
    "weibull": "A life that wears out if `shape` is above 1.",
    "loglogistic": "Like a lognormal, with a longer tail. `scale` is its median.",
    "pareto": "A very long tail. `scale` is its least value.",
    "empirical": "Continuous; each gap between the sorted values is equally likely.",
    "triangular": "From `low` to `high`, and most likely at `mode`.",
    "pert": "A smooth triangular, with the mean `(low + 4 * mode + high) / 6`.",
    "beta": "Between 0 and 1, with the mean `a / (a + b)`.",
    "bernoulli": "True with the chance `p`.",
    "randint": "A whole number; both bounds are included.",
    "poisson": "The number of random arrivals in a period.",
    "binomial": "The successes in `n` tries.",
    "geometric": "The failures before the first success, so it starts at 0.",
    "negbinomial": "The failures before the nth success, so it starts at 0.",
    "choice": "One of the values. The weights need not sum to 1.",
    "nhpp": "The time to the next arrival, when each rate holds for its width.",
    "sequence": "The values in turn. Past the last, the run fails.",
    "cycle": "The values in turn, over and over.",
    "truncate": "Draws again until the value is within the bounds.",
    "more": "Whether a stream's `sequence` has values left.",
    "range": "The whole numbers from `start` up to, but without, `stop`.",
    "next": "The first value of a generator, or else the default.",
    "argmin": "The position of the least value; the first on a tie.",
    "argmax": "The position of the greatest value; the first on a tie.",
    "round": "Halves go to the even side.",
    "exp": "e to the power x. For a random time, write `exponential`.",
    "csv": "A table from a file, by a path from the model's folder.",
    "excel": "A table from a workbook, by a path from the model's folder.",
    "observed": "The time since the warm-up ended.",
    "pooled": "Round a whole output: its summary divides the sums over all the runs.",
    "per_run": "Round a whole output: its summary is the mean of the runs' values.",
    "whole": "The value as it is, with its counters covering the whole run, warm-up included.",
    "clock": "The time now.",
}
_SPECIAL = {
    "len": ["values"],
    "more": ["stream"],
    "whole": ["value"],
    "pooled": ["ratio"],
    "per_run": ["ratio"],
    "csv": ["file, column = ..."],
    "excel": ["file, sheet = ..., column = ..."],
    "range": ["stop", "start, stop", "start, stop, step"],
    "truncate": ["draw, low, high"],
    "next": ["generator, default"],
    **{name: ["values"] for name in ("count", "any", "all")},
}
_OVER_TIME = (*TIME_STATISTICS, "time_share", "time_quantile")
OF_LISTS = ("push", "push_first", "insert", "pop", "pop_last", "find", "discard", "clear")
ATTRIBUTES = {
    "event": OF_EVENTS,
    "process": (*OF_PROCESSES, *OF_EVENTS),
    "resource": OF_RESOURCES,
    "tally": ("add", *TALLY_STATISTICS, "quantile", "share_at_most"),
    "track": _OVER_TIME,
    "state": (*_OVER_TIME, "observed"),
}
NAMES = sorted({*BUILTINS, *_SPECIAL} - {"**"})


def forms(name: str) -> list[list[str]]:
    """Return the parameters of each way to call a built-in. `mean = ...` has to be named."""
    if name in _SPECIAL:
        return [each.split(", ") for each in _SPECIAL[name]]
    own = (each for each in BUILTINS.get(name, ()) if "rows" not in each.parameters)
    found = ((*(f"{p} = ..." if each.named else p for p in each.parameters),) for each in own)
    return [list(each) for each in dict.fromkeys(found)]
