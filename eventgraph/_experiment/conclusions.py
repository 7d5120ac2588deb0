"""A scenario's summary, and the warnings that go with it."""

import math

from .._diagnostics.catalogue import experiments as say
from .._diagnostics.diagnostic import Diagnostic
from .._diagnostics.phrases import count, listing, show
from .batches import biased_outputs, correlated, cumulative_outputs
from .study import Findings
from .summary import Summary, summarise


def conclude(findings: Findings, confidence: float) -> tuple[dict[str, Summary], list[Diagnostic]]:
    scenario, records, warnings = findings.scenario, findings.records(), list(findings.warnings)
    summary, warmup = findings.summary(confidence, records), scenario.plan.warmup
    early = sum(r.run.clock < warmup < math.inf and r.run.ended != "interrupted" for r in records)
    if early:
        runs = "the run" if len(records) == 1 else count(early, "run")
        warnings.append(say.ENDS_IN_WARMUP.at(None, runs=runs, warmup=show(warmup)))
    if not findings.batches:
        return summary, warnings
    cumulative = cumulative_outputs(scenario.plan.instance.program)
    biased = biased_outputs(scenario.plan.instance.program)
    linked = []
    for i, measure in enumerate(scenario.measures):
        if measure.path[0] not in cumulative:
            values = [batch.values[i] for batch in findings.batches]
            whole = summary[measure.name].mean if measure.path[0] in biased else None
            summary[measure.name] = summarise(values, confidence, whole)
            if correlated(values):
                linked.append(measure.name)
    if cumulative:
        names = listing(sorted(cumulative)) + (" read" if len(cumulative) > 1 else " reads")
        warnings.append(say.NOT_PER_BATCH.at(None, names=names))
    if linked:
        warnings.append(say.CORRELATED.at(None, names=listing(linked)))
    return summary, warnings
