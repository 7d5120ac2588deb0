"""How often each claim of 95% confidence holds, on problems whose answers are known.

The first rows give the statistics samples that NumPy draws. The others repeat a whole command with
many seeds. A command that gives no interval makes no claim, so such seeds are counted apart.
"""

import math
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
from timing import Row

import eventgraph as eg
from eventgraph._experiment.statistics.compare import difference
from eventgraph._experiment.statistics.intervals import Kind, estimate_mean
from eventgraph._experiment.statistics.pooled import estimate_pooled

SAMPLES, SEEDS, SLOW_SEEDS = 2000, 400, 100
SIZES = 5, 10, 30, 200
TARGET = "≥ 90%"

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
FAULTS = """
event Run { schedule Fault after exponential(rate = 0.05) }
event Fault { schedule Fault after exponential(rate = 0.05) }
stop at 2
output y = Fault.observed
"""
LOSSES = """
state rate = 0.0
resource line = 2
process Run {
  rate = choice([0.5, 3.0])
  while true { wait exponential(rate = rate); schedule Call }
}
process Call { with line within 0 { wait exponential(mean = 1) } }
warmup 10
stop at 60
output y = pooled(line.gave_up / Call.observed)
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
SKEWED = """
param i = 0
event Run { }
output y = normal(1.64, 0.3) if i == 0 else lognormal(mu = 0, sigma = 1)
"""
FLOOD = """
param insured = 0
state bill = 0.0
event Run {
  let flood = bernoulli(1 / 50)
  bill = normal(200, 20) + (10 if insured == 1 else 2000 * flood)
}
output y = bill
"""
PLANS = """
param i = 0
stream draw = [{} for k in range(30)]
event Run {{ }}
output y = draw[i]()
output cost = i
"""
RANGE = """
param x = 1.0
state day = 0.0
event Run { day = lognormal(mean = 60, sd = 45) }
output y = day / x
output cost = x
"""

Draw = Callable[[int], Any]
Trial = Callable[[int], bool | None]
"""Takes a seed, and says whether the claim held. It gives None if no claim was made."""


def holds(summary: eg.Summary, truth: float) -> bool | None:
    if summary.ci_low is None or summary.ci_high is None:
        return None
    return summary.ci_low <= truth <= summary.ci_high


def sampled() -> Iterator[Row]:
    random = np.random.default_rng(1)

    def lognormal(sigma: float, shift: float = 0) -> tuple[Draw, float, Kind]:
        truth = shift + math.exp(sigma**2 / 2)
        return lambda n: shift + random.lognormal(0, sigma, n), truth, Kind.NUMBER

    def bool_of(p: float) -> tuple[Draw, float, Kind]:
        return lambda n: 1.0 * random.binomial(1, p, n), p, Kind.SHARE

    def count_of(mean: float) -> tuple[Draw, float, Kind]:
        return lambda n: 1.0 * random.poisson(mean, n), mean, Kind.COUNT

    outputs = {
        "normal": (lambda n: random.normal(10, 2, n), 10, Kind.NUMBER),
        "exponential": (lambda n: random.exponential(1, n), 1, Kind.NUMBER),
        "lognormal, σ = 1": lognormal(1),
        "lognormal, σ = 1.5": lognormal(1.5),
        "100 plus a lognormal, σ = 1": lognormal(1, 100),
        "a count with mean 0.05": count_of(0.05),
        "a count with mean 1": count_of(1),
        "a bool, 50% true": bool_of(0.5),
        "a bool, 95% true": bool_of(0.95),
    }
    for name, (draw, truth, kind) in outputs.items():
        found = [[estimate_mean(draw(n), 0.95, kind) for _ in range(SAMPLES)] for n in SIZES]
        yield f"Mean, `-n` {SIZES}: {name}", shares(found, truth), TARGET

    for name, (own, own_mean, kind), (base, base_mean, _) in (
        ("two exponentials", outputs["exponential"], outputs["exponential"]),
        ("lognormals, σ = 1 and 0.5", lognormal(1), lognormal(0.5)),
        ("counts with means 0.1 and 0.02", count_of(0.1), count_of(0.02)),
        ("bools, 95% and 80% true", bool_of(0.95), bool_of(0.8)),
    ):
        found = [
            [
                difference(dict(enumerate(own(n))), dict(enumerate(base(n))), 0.95, kind)
                for _ in range(SAMPLES)
            ]
            for n in SIZES
        ]
        yield f"Difference, `-n` {SIZES}: {name}", shares(found, own_mean - base_mean), TARGET


def pooled() -> Iterator[Row]:
    random = np.random.default_rng(2)

    def days(n: int) -> tuple[Any, Any]:
        is_busy = random.random(n) < 0.3
        came = random.poisson(np.where(is_busy, 100, 20))
        return random.binomial(came, np.where(is_busy, 0.4, 0.05)), came

    def waits(n: int) -> tuple[Any, Any]:
        came = random.poisson(10, n)
        return came * came * random.exponential(1, n), came

    def few(n: int) -> tuple[Any, Any]:
        came = random.poisson(2, n)
        return random.gamma(came, 1), came

    for name, draw, truth in (
        ("the share lost, where 3 days in 10 are busy", days, 12.7 / 44),
        ("a skewed mean wait that grows with the arrivals", waits, 11),
        ("a mean of about two exponential values in a run", few, 1),
    ):
        found = [
            [estimate_pooled(*np.array(draw(n), float), 0.95) for _ in range(SAMPLES)]
            for n in SIZES
        ]
        yield f"Pooled, `-n` {SIZES}: {name}", shares(found, truth), TARGET


def shares(found: list[list[eg.Summary]], truth: float) -> str:
    claims = ([holds(each, truth) for each in row if each.ci_low is not None] for row in found)
    return ", ".join(f"{np.mean(row):.0%}" for row in claims)


def interval(model: eg.Model, truth: float, seed: int, **options: Any) -> bool | None:
    result = model.run(seed=seed, jobs=1, engine="native", **options)
    return holds((result.periods[-1] if result.periods else result).summary["y"], truth)


def drawn(expression: str, truth: float, **options: Any) -> Trial:
    model = eg.parse(f"event Run {{ }}\noutput y = {expression}")
    return partial(interval, model, truth, **options)


def queue(load: float, **options: Any) -> Trial:
    return partial(interval, eg.parse(QUEUE, params={"load": load}), load / (1 - load), **options)


def intervals() -> Iterator[tuple[str, Trial, int]]:
    lognormal = "lognormal(mu = 0, sigma = 1)", math.exp(0.5)
    yield "`-n 10`: lognormal, σ = 1", drawn(*lognormal, replications=10), SEEDS
    lost = (0.5 * 1 / 13 + 3 * 9 / 17) / 3.5  # by Erlang's loss formula, for each kind of day
    losses = partial(interval, eg.parse(LOSSES), lost, replications=10)
    yield "`pooled`, `-n 10`: calls lost on quiet and busy days", losses, SEEDS
    by_period = partial(interval, eg.parse(FAULTS), 0.05, replications=30, every=1)
    yield "`--every -n 30`: a count with mean 0.05", by_period, SEEDS
    for name, expression, truth, precision in (
        ("normal", "normal(10, 2)", 10, 0.1),
        ("lognormal, σ = 1", *lognormal, 0.3),
        ("a bool, 95% true", "bernoulli(0.95)", 0.95, 0.05),
        ("10, and 1 in 30 times 40", "10 + 30 * bernoulli(1 / 30)", 11, 0.05),
    ):
        trial = drawn(expression, truth, precision=precision)
        yield f"`--precision {precision:.0%}`: {name}", trial, SEEDS
    for load, until, count in (
        *((0.5, 20_000, 20), (0.9, 5_000, 20), (0.9, 5_000, 5)),
        *((0.9, 20_000, 20), (0.9, 200_000, 20)),
    ):
        trial = queue(load, until=until, warmup=until / 10, batches=count)
        yield f"`--batches {count}`: M/M/1 at {load}, to {until:,}", trial, SEEDS
    steady = eg.parse(LOSSES.replace("choice([0.5, 3.0])", "3.0"))
    trial = partial(interval, steady, 9 / 17, until=2_000, batches=20)  # by Erlang's loss formula
    yield "`--batches 20`: a share of calls that are lost, to 2,000", trial, SEEDS
    for load, until in ((0.5, 1_000), (0.8, 1_000), (0.9, 5_000), (0.95, 1_000)):
        trial = queue(load, until=until, warmup="auto", replications=30)
        yield f"`--warmup auto -n 30`: M/M/1 at {load}, to {until:,}", trial, 2 * SLOW_SEEDS


def best_of_sweep(model: eg.Model, vary: Any, right: int, seed: int, **options: Any) -> bool | None:
    sweep = model.sweep(vary, minimize="y", seed=seed, jobs=1, engine="native", **options)
    return right in sweep.best if sweep.best else None


def none_in_sweep(model: eg.Model, bound: str, seed: int, **options: Any) -> bool:
    options |= {"seed": seed, "jobs": 1, "engine": "native"}
    return "feasible" not in model.sweep({"i": range(30)}, subject_to=bound, **options).feasibility


def optimum(model: eg.Model, vary: Any, seed: int, **options: Any) -> dict[str, Any] | None:
    best = model.optimize(vary, seed=seed, jobs=1, engine="native", **options).best
    return best.params if best else None


def verdicts() -> Iterator[tuple[str, Trial, int]]:
    for name, params in (
        ("five equal scenarios", {}),
        ("one of five is better by 0.1 sd", {"gap": 0.1}),
        ("a rival's bad runs fail", {"gap": 0.1, "fails": 0.8}),
    ):
        model = eg.parse(RIVALS, params=params)
        trial = partial(best_of_sweep, model, {"i": range(5)}, 0, replications=20)
        yield f"`sweep -n 20`, best: {name}", trial, SEEDS
    skewed = partial(best_of_sweep, eg.parse(SKEWED), {"i": [0, 1]}, 0, replications=10)
    yield "`sweep -n 10`, best: the worse of two is lognormal, σ = 1", skewed, SEEDS
    flood, choice, rare = eg.parse(FLOOD), {"insured": [0, 1]}, "a large loss in 1 run in 50"
    yield f"`sweep`, best: {rare}", partial(best_of_sweep, flood, choice, 1), SEEDS
    yield (
        f"`optimize`, best: {rare}",
        lambda seed: optimum(flood, choice, seed, minimize="y") == {"insured": 1},
        SLOW_SEEDS,
    )
    for name, draw, bound in (
        ("normal", "normal(10.01, 2)", "y <= 10"),
        ("lognormal, σ = 1", "lognormal(mu = 0, sigma = 1)", "y <= 1.64"),
        ("bool", "bernoulli(0.101)", "y <= 0.1"),
    ):
        model, missing = eg.parse(PLANS.format(draw)), f"30 plans just miss a bound, {name}"
        for n in (10, 200):
            trial = partial(none_in_sweep, model, bound, replications=n)
            yield f"`sweep -n {n}`, feasible: {missing}", trial, SLOW_SEEDS
        search = partial(optimum, model, {"i": range(30)}, minimize="cost", subject_to=bound)
        yield (
            f"`optimize --budget 4000`, feasible: {missing}",
            lambda seed, search=search: search(seed, budget=4000) is None,
            SLOW_SEEDS,
        )
    yield "`optimize --budget 2000`, feasible: a search along a skewed bound", searched, SLOW_SEEDS


def searched(seed: int) -> bool | None:
    goal = {"minimize": "cost", "subject_to": "y <= 20", "budget": 2000}
    best = optimum(eg.parse(RANGE), {"x": "1..9"}, seed, **goal)
    return 60 / best["x"] <= 20 if best else None


def row_of(name: str, trial: Trial, seeds: int) -> Row:
    with warnings.catch_warnings(action="ignore"):
        claims = [each for each in map(trial, range(1, seeds + 1)) if each is not None]
    text = f"holds in {sum(claims)} of {len(claims)}"
    if claims:
        text += f" ({sum(claims) / len(claims):.0%})"
    if len(claims) < seeds:
        text += f"; no claim in {seeds - len(claims)}"
    return name, text, TARGET


def measure() -> Iterator[Row]:
    yield from sampled()
    yield from pooled()
    for case in chain(intervals(), verdicts()):
        yield row_of(*case)
