"""The opening of a report that leaves the data out: the results, and no state of a run."""

from __future__ import annotations

from dataclasses import replace

from ..._diagnostics.phrases import count, show
from ..._experiment.measures import Measure
from ..._model import types
from ..._model.parts import declared_name
from ..._views import result_text, run_text
from ..._views.columns import Block, Row
from ..._views.report.answer import Answer
from ..answers import answer_of_result, answer_of_sweep
from ..result import Result
from ..sweep import Sweep

_COLUMNS = 4  # of a comparison
_OF_RESOURCES = ["Resource", "Utilisation", "Mean queue", "Max queue"]
_OF_RESOURCES += ["Served", "Gave up", "Mean wait"]
_NO_OUTPUTS = (
    "The model declares no outputs, and its states may be copies of its data, so they are left "
    "out. Declare an output for each number that this page should show."
)


def answer_without_data(found: Result | Sweep, outputs: list[str], data: set[str]) -> Answer:
    """`data` has the names of what is computed from the data."""
    if isinstance(found, Sweep):
        answer, results = _of_sweep(found, outputs), found.scenarios
    else:
        answer, results = _of_result(found, outputs, data), [found]
    has_start = all(_is_warmup_known(each, data) for each in results)
    has_end = all(_is_end_known(each, data) for each in results)
    return replace(answer, more=[_with_open_ends(each, has_start, has_end) for each in answer.more])


def _is_warmup_known(result: Result, data: set[str]) -> bool:
    return result._findings.scenario.options.get("warmup") is not None or "warmup" not in data


def _is_end_known(result: Result, data: set[str]) -> bool:
    """A run that replays a log ends at one of the log's times."""
    is_given = result._findings.scenario.options.get("until") is not None or "stop at" not in data
    return is_given and all(run.ended == "time" for run in result.runs)


def _with_open_ends(block: Block, has_start: bool, has_end: bool) -> Block:
    """In a table by period, the first starts with the warm-up and the last ends with the run."""
    if isinstance(block, str) or block[0][0][0] != "Period":
        return block
    (head, *rows), align = block
    spans = [row[0].split(" to ") for row in rows]
    if not has_start:
        spans[0][0] = "its start"
    if not has_end:
        spans[-1][1] = "its end"
    renamed = ([" to ".join(span), *row[1:]] for span, row in zip(spans, rows, strict=True))
    return [head, *renamed], align


def _of_result(result: Result, outputs: list[str], data: set[str]) -> Answer:
    if not result.runs:
        return Answer(None, [], [], "", [])
    if not result._findings.scenario.plan.instance.program.outputs:
        return _of_statistics(result, _heading(result, data))
    answer = answer_of_result(result, outputs)
    blocks: list[Block] = [_heading(result, data)]
    if len(result._design.replications) > 1:  # after its heading, it has only summaries of outputs
        return replace(answer, tables=[*blocks, *answer.tables[1:]])
    for rows, align in (each for each in answer.tables if not isinstance(each, str)):
        if list(rows[0]) == ["Output", "Value"]:
            blocks.append((rows, align))
        elif rows[0][0] == "Resource":
            blocks.append((_use(rows), align))
    return replace(answer, tables=[*blocks, *result._caveats(result.summary)])


def _of_statistics(result: Result, heading: str) -> Answer:
    summary = {name: result.summary[name] for name in _pooled([result])}
    if not summary:
        return Answer(None, [], [heading, _NO_OUTPUTS], "", [])
    rows = result_text.summary_rows(summary, result.confidence)
    if len(result.runs) == 1:
        rows = [row[:2] for row in rows]  # one run has no interval
    answer = answer_of_result(result, list(summary))
    return replace(answer, tables=[heading, (rows, "<>"), *result._caveats(summary), _NO_OUTPUTS])


def _use(resources: list[Row]) -> list[Row]:
    """Leave out the capacities, and how many elements of a large array are not listed."""
    kept = [i for i, heading in enumerate(resources[0]) if heading in _OF_RESOURCES]
    return [[row[i] for i in kept] if row[1:] else ["..."] for row in resources]


def _heading(result: Result, data: set[str]) -> str:
    if result._findings.size > 1:
        repeats = result_text.repeats(len(result.runs), len(result.failures), 0, False)
        lines = [f"{result._title}, {repeats}"]
    else:
        (run,) = result.runs
        if _is_end_known(result, data):
            lines = [result._title, run_text.ending(run.ended, run.clock, run.events)]
        else:
            lines = [result._title, f"Ended after {count(run.events, 'event')}."]
    if result.warmup and any(run.clock >= result.warmup for run in result.runs):
        length = f" of {show(result.warmup)}" if _is_warmup_known(result, data) else ""
        lines.append(f"Statistics start after a warm-up{length}.")
    return "\n".join(lines)


def _of_sweep(sweep: Sweep, outputs: list[str]) -> Answer:
    if sweep._question.scenarios[0].plan.instance.program.outputs:
        return answer_of_sweep(sweep, outputs)
    shown = sweep._asked(_pooled(sweep.scenarios)[:_COLUMNS])
    if not shown:
        return Answer(None, [], [_NO_OUTPUTS], "", [])
    answer = answer_of_sweep(sweep, shown)
    periods = list(sweep._period_blocks(shown, str))
    return replace(answer, tables=[*answer.tables, _NO_OUTPUTS], more=periods)


def _pooled(results: list[Result]) -> list[str]:
    """Return the statistics of a model without outputs that cannot be a copy of a single value."""
    first = results[0]._findings.scenario.measures
    ran = [each for each in results if each.runs]
    return [each.name for each in first if ran and all(_is_pooled(each, one) for one in ran)]


def _is_pooled(measure: Measure, result: Result) -> bool:
    """Counts, utilisations and queue lengths are. So is the mean of observations that differ."""
    if measure.name not in result.summary:
        return False
    name, *indices, statistic = measure.path
    if statistic in ("count", "observed", "utilisation"):
        return True
    if statistic == "mean":
        found = result.runs[0].statistics[str(name)]
        return not indices and (found["count"] or 0) > 1 and found["min"] < found["max"]
    variable = result._findings.scenario.plan.instance.program.variables[declared_name(str(name))]
    is_built_in = variable.span.is_made and variable.name.endswith((".queue", ".active"))
    return is_built_in or isinstance(variable.cell, types.List)
