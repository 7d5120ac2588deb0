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
    batched = {m.name: i for i, m in enumerate(scenario.measures) if m.path[0] not in cumulative}
    biased = biased_outputs(scenario.plan.instance.program)
    for name, i in batched.items():
        whole = summary[name].mean if scenario.measures[i].path[0] in biased else None
        summary[name] = summarise([b.values[i] for b in findings.batches], confidence, whole)
    if cumulative:
        names = listing(sorted(cumulative)) + (" read" if len(cumulative) > 1 else " reads")
        warnings.append(say.NOT_PER_BATCH.at(None, names=names))
    if linked := [
        n for n, i in batched.items() if correlated([b.values[i] for b in findings.batches])
    ]:
        warnings.append(say.CORRELATED.at(None, names=listing(linked)))
    return summary, warnings
