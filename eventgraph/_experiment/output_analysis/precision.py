"""How many replications a precision needs. That depends on nothing but the results so far."""

import math

from ..findings import Findings
from ..statistics.normality import exceptions, replications_for_skew

_GROWTH = 4  # a round at most multiplies the replications by this
_PATIENCE = 200  # replications to wait for an output that has hardly varied, or been undefined


def shortfall(
    findings: Findings, count: int, confidence: float, precision: float
) -> dict[str, int]:
    """Return the outputs that the first replications leave too loose, with how many to try next."""
    scenario = findings.scenario
    records = [record for record in findings.records() if record.run.replication < count]
    summaries, loose = findings.summary(confidence, findings.values_of(records)), {}
    for i, measure in enumerate(scenario.measures) if records else ():
        summary, values = summaries[measure.name], [record.values[i] for record in records]
        if not scenario.may_vary(measure):
            continue
        if summary.half_width and (
            summary.sd or summary.mean
        ):  # a bool that is never true has none
            ratio = summary.half_width / precision / abs(summary.mean) if summary.mean else math.inf
            if ratio > 1:
                loose[measure.name] = math.ceil(count * min(1.05 * ratio * ratio, _GROWTH))
                continue
        unseen = summary.n < 2 or exceptions(values) is not None  # it may count something rare
        wanted = min(_PATIENCE if unseen else replications_for_skew(values), _PATIENCE)
        if wanted > count or summary.n < 2 or not summary.mean:
            loose[measure.name] = min(_GROWTH * count, wanted)
    return loose
