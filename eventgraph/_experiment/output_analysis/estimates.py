"""A scenario's summary, and the warnings that go with it."""

import math
import re
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._diagnostics.catalogue import experiments as say
from ..._diagnostics.diagnostic import Diagnostic
from ..._diagnostics.phrases import are, count, listing, show
from ..._model import types
from ..findings import Columns, Findings
from ..outlines import MOST_ELEMENTS
from ..scenario import Scenario
from ..statistics.normality import LEAST, exceptions, replications_for_skew
from ..statistics.summary import Summary, percentiles_of, summarise
from ..statistics.warmup import Warmup
from .batches import biased_outputs, correlated, cumulative_outputs, slow_statistics


def conclude(
    findings: Findings, columns: Columns, confidence: float, percentiles: Sequence[float] = ()
) -> tuple[dict[str, Summary], list[Diagnostic]]:
    scenario, runs, warnings = findings.scenario, len(columns.clocks), list(findings.warnings)
    summary, warmup = findings.summary(confidence, columns.values), scenario.plan.warmup
    for name, values in zip(summary, columns.values.T, strict=True) if percentiles else ():
        summary[name] = replace(summary[name], percentiles=percentiles_of(values, percentiles))
    if pilots := findings.pilots:
        warnings += _about_pilots(pilots, warmup if warmup < math.inf else 0, runs)
    cut_short = (r.run.clock for r in findings.single_records() if r.run.ended == "interrupted")
    early = int((columns.clocks < warmup).sum()) - sum(clock < warmup for clock in cut_short)
    if early and warmup < math.inf:
        which = "the run" if runs == 1 else count(early, "run")
        warnings.append(say.ENDS_IN_WARMUP.at(None, runs=which, warmup=show(warmup)))
    if findings.batches or findings.size > 1:
        warnings += unsummarised(scenario)
    if not findings.batches:
        return summary, [*warnings, *_about_shapes(scenario, columns.values, confidence)]
    cumulative = cumulative_outputs(scenario.plan.instance.program)
    biased = biased_outputs(scenario.plan.instance.program)
    linked = []
    for i, measure in enumerate(scenario.measures):
        if measure.output not in cumulative:
            values = [batch.values[i] for batch in findings.batches]
            whole = summary[measure.name].mean if measure.output in biased else None
            summary[measure.name] = (
                scenario.summary(measure, values, confidence)
                if whole is None
                else summarise(values, confidence, whole)
            )
            if correlated(values):
                linked.append(measure.name)
    warnings += _about_shapes(
        scenario, findings.values_of(findings.batches), confidence, cumulative
    )
    if cumulative:
        names = listing(sorted(cumulative)) + (" read" if len(cumulative) > 1 else " reads")
        warnings.append(say.NOT_PER_BATCH.at(None, names=names))
    if linked := linked or slow_statistics(findings.parts):
        warnings.append(say.CORRELATED.at(None, names=listing(linked)))
    return summary, warnings


def _about_pilots(pilots: Warmup, warmup: float, replications: int) -> Iterator[Diagnostic]:
    if pilots.drifting:
        values = {"names": are(pilots.drifting), "horizon": show(pilots.horizon, 6)}
        yield say.NOT_SETTLED.at(None, **values)
    elif slow := pilots.too_slow(warmup, replications):
        yield say.TOO_SHORT.at(None, names=listing(slow))


def unsummarised(scenario: Scenario) -> Iterator[Diagnostic]:
    measured = {measure.output for measure in scenario.measures}
    for name, expr in scenario.plan.instance.program.outputs.items():
        if name not in measured:
            large = f"it has over {MOST_ELEMENTS:,} elements"
            reason = f"its length can vary, or {large}"
            if not isinstance(expr.type, types.Table):
                is_list = isinstance(getattr(expr.type, "cell", expr.type), types.List)
                reason = "the length of a list can vary" if is_list else large
            yield say.NOT_SUMMARISED.at(expr.span, name=name, reason=reason)


def _about_shapes(
    scenario: Scenario, table: NDArray[np.float64], confidence: float, skipped: Container[Any] = ()
) -> Iterator[Diagnostic]:
    rare, zero, skewed = [], [], {}
    for i, measure in enumerate(scenario.measures if len(table) >= LEAST else ()):
        if (
            measure.type == types.BOOL
            or not scenario.may_vary(measure)
            or measure.output in skipped
        ):
            continue
        values = table[:, i]
        if few := exceptions(values):
            rare.append(measure.name)
        elif few == 0 and (values == 0).all() and scenario.plan.instance.program.outputs:
            zero.append(measure.name)
        elif needed := replications_for_skew(values):
            skewed[measure.name] = needed
    n = len(table)
    if rare:
        yield say.RARELY_VARIES.at(None, names=are(rare))
    if zero:
        share = f"{show(100 * (1 - (1 - confidence) ** (1 / n)), 2)}%"
        yield say.ALWAYS_ZERO.at(None, names=are(zero), n=n, share=share)
    if skewed:
        needed = 10 * math.ceil(max(*skewed.values(), 2 * n) / 10)
        yield say.SKEWED.at(None, names=are(skewed), n=n, needed=needed)


def concerning(warnings: Iterable[Diagnostic], outputs: Sequence[str]) -> list[Diagnostic]:
    """Leave out those about the interval of an output that is not among these."""
    named = re.compile("|".join(rf"(?<![\w.]){re.escape(name)}(?![\w\[.])" for name in outputs))
    codes = say.SKEWED.code, say.RARELY_VARIES.code, say.NOT_SUMMARISED.code
    return [each for each in warnings if each.code not in codes or named.search(each.message)]
