"""How often a nominal 95% interval holds the true value, on models whose answers are known.

Each row repeats one command with many seeds. A miss is *silent* if the result has no warning.
"""

import math
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from timing import Row

import eventgraph as eg

REPEATS = 400

DRAW = "stream x = 0\nstate v = x0\nevent Run { v = x() }\noutput y = v"
QUEUE = """
param load = 0.5
state n = 0
event Run { schedule Arrive after exponential(rate = load) }
event Arrive {
  n += 1
  schedule Arrive after exponential(rate = load)
  schedule Leave after exponential(mean = 1) if n == 1
}
event Leave { n -= 1; schedule Leave after exponential(mean = 1) if n > 0 }
output y = n.time_mean
"""
RIVALS = """
param gap = 0.0
param i = 0
param fails = 0.0
state v = 0.0
event Run {
  let shared = normal(0, 1)
  let own = [normal(0, 1), normal(0, 1), normal(0, 1), normal(0, 1), normal(0, 1)]
  v = shared + own[i] + (gap if i > 0 else 0)
  assert i != 1 or uniform() >= fails or shared < 0
}
output y = v
"""

Trial = Callable[[int], tuple[bool, bool]]
"""Takes a seed, and says whether the answer was right, and whether it came with a warning."""


def drawn(expression: str) -> eg.Model:
    first = "false" if "bernoulli" in expression and "+" not in expression else "0"
    return eg.parse(DRAW.replace("x0", first), params={"x": expression})


def interval(model: eg.Model, truth: float, seed: int, **options: Any) -> tuple[bool, bool]:
    result = model.run(seed=seed, jobs=1, **options)
    summary = result.summary["y"]
    return summary.ci_low <= truth <= summary.ci_high, bool(result.warnings)


def best(seed: int, **params: float) -> tuple[bool, bool]:
    sweep = eg.parse(RIVALS, params=params).sweep(
        {"i": range(5)}, minimize="y", replications=20, seed=seed, jobs=1
    )
    return 0 in sweep.best, not sweep.best


def cases() -> Iterator[tuple[str, Trial]]:
    for name, expression, truth, sizes in (
        ("normal", "normal(10, 2)", 10, (5,)),
        ("exponential", "exponential(mean = 1)", 1, (10, 30)),
        ("lognormal, σ = 1", "lognormal(mu = 0, sigma = 1)", math.exp(0.5), (10, 30, 300)),
        ("rare count, mean 0.05", "poisson(0.05)", 0.05, (30,)),
        ("bool, 50%", "bernoulli(0.5)", 0.5, (10,)),
        ("bool, 95%", "bernoulli(0.95)", 0.95, (10, 30)),
    ):
        for n in sizes:
            yield f"`-n {n}`: {name}", partial(interval, drawn(expression), truth, replications=n)
    for name, expression, truth, precision in (
        ("normal", "normal(10, 2)", 10, 0.05),
        ("normal", "normal(10, 2)", 10, 0.1),
        ("exponential", "exponential(mean = 1)", 1, 0.2),
        ("bool, 95%", "bernoulli(0.95)", 0.95, 0.05),
        ("0 or 1 as a number, 95%", "0 + bernoulli(0.95)", 0.95, 0.05),
        ("10, and 1 in 30 times 40", "10 + 30 * bernoulli(1 / 30)", 11, 0.05),
    ):
        trial = partial(interval, drawn(expression), truth, precision=precision)
        yield f"`--precision {precision:.0%}`: {name}", trial
    for load, until in ((0.5, 20_000), (0.9, 5_000), (0.9, 20_000), (0.9, 200_000)):
        options = {"until": until, "warmup": until / 10, "batches": 20}
        yield f"`--batches 20`: M/M/1 at {load}, to {until:,}", queue(load, **options)
    for load, until, n in (
        *((0.5, 1_000, 30), (0.8, 1_000, 30), (0.8, 10_000, 30), (0.9, 2_000, 100)),
        *((0.9, 5_000, 30), (0.9, 50_000, 10), (0.95, 1_000, 30)),
    ):
        options = {"until": until, "warmup": "auto", "replications": n}
        yield f"`--warmup auto -n {n}`: M/M/1 at {load}, to {until:,}", queue(load, **options)
    yield "`--minimize`: five equal scenarios", best
    yield "`--minimize`: one better by 0.1 sd", partial(best, gap=0.1)
    yield "`--minimize`: a rival's bad runs fail", partial(best, gap=0.1, fails=0.8)


def queue(load: float, **options: Any) -> Trial:
    model = eg.parse(QUEUE, params={"load": load})
    return partial(interval, model, load / (1 - load), engine="native", **options)


def shares(trial: Trial, repeats: int) -> tuple[float, float, float]:
    """Return how often it was right, how often it warned, and how often it missed in silence."""
    with warnings.catch_warnings(action="ignore"):
        found = [trial(seed) for seed in range(1, repeats + 1)]
    right, warned = (sum(column) / repeats for column in zip(*found, strict=True))
    return right, warned, found.count((False, False)) / repeats


def measure() -> Iterator[Row]:
    for name, trial in cases():
        right, warned, silent = shares(trial, REPEATS)
        yield name, f"covers {right:.0%}, warns {warned:.0%}, silent {silent:.1%}", "silent ≤ 10%"
