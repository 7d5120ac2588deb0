"""How many replications a precision needs. That depends on nothing but the results so far."""

import math

from .._model import nodes as n
from .._model.effects import effects, reach
from .._model.program import Program
from .study import Findings

_GROWTH = 4  # a round at most multiplies the replications by this
_PATIENCE = 200  # replications to wait for an output that has only been 0 or undefined


def shortfall(
    findings: Findings, count: int, confidence: float, precision: float
) -> dict[str, int]:
    """Return the outputs that the first replications leave too loose, with how many to try next."""
    program = findings.scenario.plan.instance.program
    records = [record for record in findings.records() if record.run.replication < count]
    summaries, fixed, loose = findings.summary(confidence, records), _fixed_outputs(program), {}
    for measure in findings.scenario.measures if records and program.is_random else ():
        summary = summaries[measure.name]
        if summary.half_width:
            ratio = summary.half_width / precision / abs(summary.mean) if summary.mean else math.inf
            if ratio > 1:
                loose[measure.name] = math.ceil(count * min(1.05 * ratio * ratio, _GROWTH))
        elif (summary.n < 2 or not summary.mean) and measure.path[0] not in fixed:
            loose[measure.name] = min(_GROWTH * count, _PATIENCE)  # it may count something rare
    return loose


def _fixed_outputs(program: Program) -> set[str]:
    """Return the outputs that follow from the params alone."""
    fixed: set[str] = set()
    for name in program.output_order:
        found, parts = effects(expr := program.outputs[name]), list(reach(expr))
        draws = any(isinstance(part, n.Call) and part.site for part in parts)
        others = {part.name for part in parts if isinstance(part, n.OutputRef)}
        if not (found.reads or found.volatile or draws) and others <= fixed:
            fixed.add(name)
    return fixed
