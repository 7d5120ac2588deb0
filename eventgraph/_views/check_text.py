"""The findings of a check, in words."""

from collections import Counter
from collections.abc import Iterable, Iterator
from textwrap import fill

from .._analysis.findings import (
    VERDICTS,
    Effect,
    Findings,
    Quote,
    Repair,
    Shift,
    Tie,
    lines_in_words,
)
from .._diagnostics.phrases import count, listing, show
from .._experiment.statistics.summary import Summary
from .._lowering.outline import owner_of, step_words
from .columns import Row, table
from .result_text import supported
from .run_text import DIGITS
from .witness_text import evidence

_WIDTH = 80
_PAGE = 80  # lines; beyond them, the smaller decisions are told more briefly
_MOST_TIES = 10
_MOST_OUTPUTS = 4
FULL, TABLE, BRIEF = range(3)


def describe(file: str, findings: Findings, repair: Repair | None, strict: bool) -> list[str]:
    """Return the paragraphs."""
    ties = findings.ties
    faults = [tie for tie in ties if tie._is_fault or tie.verdict == "breaks"]
    decisions = [t for t in ties if t.verdict in ("matters", "ordered") and not t._is_fault]
    head = [*map(str, findings.diagnostics), *(finding(file, tie) for tie in faults[:_MOST_TIES])]
    mending = [proposal(repair, "Repair (--fix writes it):")] if repair else []
    is_after = bool(repair and any(tie._is_fault for tie in faults))
    notes = [_paragraph(line) for line in (*_accepted(ties), *covered(findings))]
    foot = [*_possible(ties), "\n".join([*notes, _total(file, findings, strict)])]
    room = _PAGE - sum(part.count("\n") + 2 for part in (*head, *mending, *foot))
    middle = _decisions(file, decisions, room, is_after)
    return [*head, *mending, *middle, *foot] if is_after else [*head, *middle, *mending, *foot]


def _decisions(file: str, ties: list[Tie], room: int, is_after: bool) -> list[str]:
    """Drop the witnesses, from the last up; and then the tables, apart from the first."""

    def parts(levels: list[int]) -> list[str]:
        told = [
            finding(file, t, level) for t, level in zip(ties, levels, strict=False) if level < BRIEF
        ]
        told[:1] = [
            f"With that repair, these are left for you to decide.\n{t}" if is_after else t
            for t in told[:1]
        ]
        brief = [_brief(t) for t, level in zip(ties, levels, strict=False) if level == BRIEF]
        brief += [f"... and {len(ties) - len(levels):,} more"] * (len(ties) > len(levels))
        more = "Smaller, or less sure (--json has their measures and witnesses):"
        return [*told, *["\n".join([more, *brief])] * bool(brief)]

    levels = [
        BRIEF if i and t.verdict == "ordered" and t._effect and not t._effect.is_clear else FULL
        for i, t in enumerate(ties[: 2 * _MOST_TIES])
    ]
    for level, first in ((TABLE, 0), (BRIEF, 1)):
        for position in reversed(range(first, len(levels))):
            if sum(part.count("\n") + 2 for part in parts(levels)) > room:
                levels[position] = max(level, levels[position])
    return parts(levels)


def headline(tie: Tie) -> str:
    a, b = map(step_words, tie.events)
    who = f"two {'of' if ':' in tie.events[0] else 'notices of'} {a}" if a == b else f"{a} and {b}"
    when = "" if tie.time is None else f" at time {show(tie.time)}"
    if tie.verdict == "breaks":
        return f"{who} tie{when}, and one order fails"
    if tie.verdict == "harmless":
        return f"{who} tie{when}, and {_no_difference(tie) or 'every order ends the same'}"
    if tie._missing:
        return f"{who} conflict, and could tie: {tie._missing}"
    if tie._runs and not tie._is_fault:
        verb = "compete" if tie.verdict == "ordered" else "tie"
        return f"{who} {verb} {_how_often(tie)}"
    return f"{who} tie{when}, and their order matters"


def _how_often(tie: Tie) -> str:
    rate, about = tie.count / tie._runs, "about " * (tie._runs > 1)
    if rate < 0.7:
        return f"in about 1 run of {_rounded(1 / rate)}"
    times = "once" if rate < 1.5 else f"{_rounded(rate) if about else f'{tie.count:,}'} times"
    until = tie._effect and tie._effect.ties and tie._effect.until
    return f"{about}{times} " + (f"up to time {show(until, 3)}" if until else "a run")


def _rounded(number: float) -> str:
    return f"{round(float(f'{number:.2g}')):,}"


def _no_difference(tie: Tie) -> str:
    effect = tie._effect
    if not (effect and effect.ties):
        return ""
    runs = count(effect.replications, "run")
    return f"no {'clear ' * effect.moves}difference in {count(effect.ties, 'tie')} over {runs}"


def finding(file: str, tie: Tie, level: int = FULL) -> str:
    place = f"{tie._edges[0].file or file}:{tie._edges[0].line}" if tie._edges else file
    lines = [f"{place}: {tie.verdict}: {headline(tie)}"]
    effect = tie._effect
    if effect and effect.failure:
        lines += [
            f"  {line}"
            for line in str(effect.failure).splitlines()
            if "hint: " not in line and "`eg check" not in line
        ]
    elif effect:
        lines += _measure(tie, effect)
    if level == FULL or not (effect and effect.ties):
        lines += _quoted(tie._edges, tie._edges[0].file if tie._edges else "")
        if tie._witness:
            lines += [f"  at time {show(tie.time)}"] * bool(effect and tie._runs)
            lines += evidence(tie._witness, tie.time)
    if tie._also:
        lines.append(_indented(f"The same fault shows in {_pairs(tie._also)}."))
    if tie._tolerated:
        lines.append("  That is within the tolerance, and passes.")
    if tie.advice:
        lines.append(_indented(f"hint: {tie.advice}"))
    return "\n".join(lines).rstrip()


def _quoted(quotes: Iterable[Quote], file: str) -> Iterator[str]:
    """Name a file wherever it changes. The model's own comes first."""
    for each in quotes:
        if each.file != file:
            yield f"  in {(file := each.file)}:"
        yield f"{each.line:>4} | {each.text}"


def _measure(tie: Tie, effect: Effect) -> list[str]:
    if not effect.ties:
        until = f" up to time {show(effect.until, 3)}" * (effect.until is not None)
        return [f"  They did not tie in {count(effect.replications, 'measured run')}{until}."]
    if not effect.outputs:
        return ["  No output could be measured."]
    if not effect.moves:
        return [f"  No output moves: {_no_difference(tie)}."]
    (a, b), moving = map(step_words, tie.events), _moving(effect)
    rows: list[Row] = [
        [
            "Output",
            *(["Oldest first", "Newest first"] if a == b else [f"{a} first", f"{b} first"]),
            "Difference",
        ]
    ]
    rows += [[name, *_figures(shift)] for name, shift in moving[:_MOST_OUTPUTS]]
    lines = [f"  {line}" for line in table(rows, "<>")]
    if not effect.is_clear:
        runs = count(effect.replications, "run")
        lines.append(f"  No output moves clearly in {runs}, given how much is compared.")
    return lines


def _moving(effect: Effect) -> list[tuple[str, Shift]]:
    """Return the outputs that move clearly, the most first; or else those that move at all."""
    shifts = [
        item
        for item in effect.outputs.items()
        if (item[1].is_clear if effect.is_clear else item[1].moves)
    ]
    return sorted(shifts, key=lambda item: -item[1].size)


def _figures(shift: Shift) -> list[str]:
    low, high = shift.ci_low, shift.ci_high
    gap = None if low is None or high is None else (low + high) / 2
    interval = Summary(2, gap, None, low, high, 0)
    first, second = (
        "undefined" if x is None else supported(interval, x)[0] for x in (shift.first, shift.second)
    )
    texts = supported(interval, gap, *filter(None, [interval.half_width]), signed=True)
    return [first, second, " ± ".join(texts)]


def largest_effect(tie: Tie) -> str:
    """Return the measure in a few words, or nothing if there is none."""
    effect = tie._effect
    if not (effect and effect.ties and effect.outputs) or tie.verdict in ("breaks", "harmless"):
        return ""
    if not effect.is_clear:
        return "no output moves" + " clearly" * effect.moves
    name, shift = _moving(effect)[0]
    return "{} is {} or {} ({})".format(name, *_figures(shift))


def _brief(tie: Tie) -> str:
    what = largest_effect(tie) or "too rare to measure"
    return _indented(f"{tie.verdict}: {_pairs([tie.events])}: {what}" + "; passes" * tie._tolerated)


def _pairs(pairs: list[tuple[str, str]] | tuple[tuple[str, str], ...]) -> str:
    return listing((" with ".join(map(step_words, each)) for each in pairs), most=6)


def _possible(every: list[Tie]) -> list[str]:
    if not (ties := [tie for tie in every if tie.verdict == "possible"]):
        return []
    lines = ["possible: no order of these was seen to matter, but that is not ruled out"]
    groups: dict[tuple[tuple[str, str], str], list[Quote]] = {}
    for tie in ties:  # the steps of a process are told together
        a, b = sorted(map(owner_of, tie.events))
        groups.setdefault(((a, b), tie._missing), []).extend(tie._edges)
    for (names, missing), places in list(groups.items())[:_MOST_TIES]:
        edges = lines_in_words(places)
        lines.append(_indented(f"{_pairs([names])} ({edges}): {missing or 'not explored'}"))
    lines += [f"  ... and {len(groups) - _MOST_TIES:,} more"] * (len(groups) > _MOST_TIES)
    allow = f"allow tie {', '.join(map(owner_of, ties[0].events))}"
    remedy = "give them different priorities"
    if any(a == b for a, b in (tie.events for tie in ties)):
        remedy += " (for one event, an expression such as `priority -i`)"
    return ["\n".join([*lines, _indented(f"hint: {remedy}, or write `{allow}`")])]


def proposal(repair: Repair, title: str, file: str = "") -> str:
    """`file` is the imported one that the title names, if any."""
    edits = [Quote(each.file or "", each.line, each.new) for each in repair.edits]
    lines = [title, *_quoted(edits, file)]
    if repair.choices:
        lines.append(_indented(f"This is a choice: it puts {'; '.join(repair.choices)}."))
    lines.append(f"  The results {'stay the same' if repair.keeps_results else 'change'}.")
    return "\n".join(lines)


def _accepted(ties: list[Tie]) -> list[str]:
    lines = [
        f"allowed: {'; '.join(filter(None, (headline(tie), largest_effect(tie))))}"
        for tie in ties
        if tie.verdict == "allowed"
    ][:_MOST_TIES]
    harmless = [tie for tie in ties if tie.verdict == "harmless"]
    measured = [tie for tie in harmless if _no_difference(tie)]
    if len(measured) <= 3 and all(tie.count >= 10 for tie in measured):
        lines += [f"harmless: {_pairs([t.events])}: {_no_difference(t)}" for t in measured]
    else:
        effects = [tie._effect for tie in measured if tie._effect]
        total, runs = sum(e.ties for e in effects), min(e.replications for e in effects)
        evidence = f"no {'clear ' * any(e.moves for e in effects)}difference in "
        evidence += f"{count(total, 'tie')} over {count(runs, 'run')}"
        evidence += " or more" * any(e.replications > runs for e in effects)
        lines.append(f"harmless: {_pairs([tie.events for tie in measured])}: {evidence}")
    if rest := [tie.events for tie in harmless if tie not in measured]:
        lines.append(f"harmless: {_pairs(rest)}: every order ends the same")
    return lines


def covered(findings: Findings, gives_times: bool = True) -> list[str]:
    """Say what was looked at, where that was cut short, and what follows from it."""
    coverage, reach = findings.coverage, findings.reach
    if not coverage:
        return ["Tie orders were not explored."]
    seeds = f"seed{'s' * (len(coverage) > 1)} {listing(str(each.seed) for each in coverage)}"
    low, high = (show(f(each.horizon for each in coverage), DIGITS) for f in (min, max))
    whole = all(each.ended != "budget" for each in coverage)
    horizon = "their ends" if whole and low != high else f"time {low}"
    events, instants = sum(c.events for c in coverage), sum(c.instants for c in coverage)
    if reach:
        lines = [f"Surveyed {count(reach.events, 'event')} in {count(reach.runs, 'run')}"]
        explored = count(reach.explored + instants, "instant")
        kinds = f"{count(reach.kinds, 'kind')} of tie, explored at {explored}"
        lines[0] += f": {kinds if reach.kinds else 'no two notices tied'}."
        cuts = list(reach.cuts)
    else:
        seen = f"{count(events, 'event')}, {count(instants, 'tied instant')}"
        extent = f" to {horizon}" if gives_times else ""
        lines = [f"Explored {seeds}{extent}: {seen}."]
        cuts = [] if findings.is_settled else next((list(c.cuts) for c in coverage if c.cuts), [])
    if any(tie._is_fault for tie in findings.ties):
        lines[0] = f"With the repair, {lines[0][0].lower()}{lines[0][1:]}"
    if findings.never_together:
        lines.append(
            f"{listing(map(step_words, findings.never_together))} never had two notices pending."
        )
    if findings.is_settled and not reach:
        lines.append("Priorities and delays keep all conflicting events apart.")
    if cuts:
        where = "; ".join(cuts) if gives_times else "`eg check` says where"
        lines.append(f"Cut short: {where}.")
    undecided = any(
        tie.verdict != "harmless" and (tie.count or tie.time is not None) for tie in findings.ties
    )
    failed = any(each.severity == "error" for each in findings.diagnostics)
    if not (undecided or failed or cuts):
        draws = ", beyond which tied event takes which random number"
        moved = any(tie._effect and tie._effect.moves for tie in findings.ties)
        draws *= moved or any(each.shares_draws for each in coverage)
        runs = "these runs" if coverage[1:] or (reach and reach.runs > 1) else "this run"
        scope = "The" if whole or (reach and reach.whole_runs) else "As far as they went, the"
        lines.append(f"{scope} results of {runs} do not depend on tie order{draws}.")
    return lines


def _total(file: str, findings: Findings, strict: bool) -> str:
    severities = Counter(each.severity for each in findings.diagnostics)
    verdicts = Counter(tie.verdict for tie in findings.ties)
    parts = [count(severities[each], each) for each in ("error", "warning") if severities[each]]
    parts += [f"{verdicts[each]:,} {each}" for each in VERDICTS if verdicts[each]]
    outcome = "failed" if findings.fails(strict) else "passed"
    return f"{file}: {outcome}" + f" ({', '.join(parts)})" * bool(parts)


def _indented(text: str) -> str:
    return fill(text, _WIDTH, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False)


def _paragraph(text: str) -> str:
    return fill(text, _WIDTH, subsequent_indent="  ", break_on_hyphens=False)
