"""The findings of a check, in words."""

from collections import Counter
from itertools import zip_longest
from textwrap import fill, wrap

from .._analysis.findings import VERDICTS, Coverage, Findings, Move, Order, Repair, Tie, Witness
from .._diagnostics.diagnostic import Diagnostic
from .._diagnostics.phrases import count, listing, show, show_call
from .columns import pad
from .run_text import DIGITS, cell

_WIDTH = 80
_COLUMN = 37
_MOST_MOVES = 10
_MOST_TIES = 10


def describe(file: str, findings: Findings, repair: Repair | None, strict: bool) -> str:
    diagnostics, ties, coverage = findings.diagnostics, findings.ties, findings.coverage
    parts = list(map(str, diagnostics))
    conflicts = findings.conflicts()
    parts += [finding(file, tie) for tie in conflicts[:_MOST_TIES]]
    if len(conflicts) > _MOST_TIES:
        parts.append(f"... and {len(conflicts) - _MOST_TIES:,} more pairs; --json lists them all.")
    if repair:
        parts.append(proposal(repair, "Repair, checked by exploring again (--fix writes it):"))
    if possible := [tie for tie in ties if tie.verdict == "possible"]:
        parts.append(_possible(possible))
    notes = [_paragraph(line) for line in (*_accepted(ties), *covered(ties, coverage))]
    return "\n\n".join([*parts, "\n".join([*notes, _total(file, diagnostics, ties, strict)])])


def headline(tie: Tie) -> str:
    a, b = tie.events
    who = f"two notices of {a}" if a == b else f"{a} and {b}"
    if tie.time is None:
        return f"{who} conflict and could coincide, but no explored run had them tie"
    when = f"at time {show(tie.time)}"
    if tie.verdict == "harmless":
        return f"{who} tie {when}, and every order ends the same"
    if not tie._witness:
        return f"{who} conflict and meet {when}, where there were too many orders to try"
    effect = "one order fails" if tie.verdict == "breaks" else "their order matters"
    return f"{who} tie {when}, and {effect}"


def _possible(ties: list[Tie]) -> str:
    lines = ["possible: these conflict and could tie, though no order was seen to matter"]
    for tie in ties[:_MOST_TIES]:
        numbers = list(dict.fromkeys(str(line) for line, _ in tie._edges))
        edges = f"line{'s' * len(numbers[1:])} {listing(numbers)}"
        cut = f"; too many orders at time {show(tie.time)}" * (tie.time is not None)
        lines.append(f"  {' with '.join(tie.events)} ({edges}{cut})")
    lines += [f"  ... and {len(ties) - _MOST_TIES:,} more"] * (len(ties) > _MOST_TIES)
    allow = f"allow tie {', '.join(ties[0].events)}"
    remedy = "give them different priorities"
    if any(a == b for a, b in (tie.events for tie in ties)):
        remedy += " (for one event, an expression such as `priority -i`)"
    return "\n".join([*lines, _hint(f"{remedy}, or write `{allow}`")])


def _hint(text: str) -> str:
    return fill(f"hint: {text}", _WIDTH, initial_indent="  ", subsequent_indent="    ")


def finding(file: str, tie: Tie) -> str:
    place = f"{file}:{tie._edges[0][0]}" if tie._edges else file
    lines = [f"{place}: {tie.verdict}: {headline(tie)}"]
    lines += [f"{line:>4} | {text}" for line, text in tie._edges]
    if tie._witness:
        lines += evidence(tie._witness, tie.time)
    if tie.advice:
        lines.append(_hint(tie.advice))
    return "\n".join(lines)


def evidence(witness: Witness, time: float | None) -> list[str]:
    """Return the state before, and the two orders side by side down to what differs."""
    values = listing(
        (f"{name} = {cell(value, 40)}" for name, value in witness.before.items()), most=8
    )
    lines = wrap(f"before: {values}", _WIDTH, initial_indent="  ", subsequent_indent="    ") * bool(
        values
    )
    if not witness.on_default_run:
        lines.append("  the default run never gets here; another order of an earlier tie does")
    first, second = (_column(order, witness) for order in witness.orders)
    lines += ["", *_beside(first, second)]
    for what, *ends in witness.differences[:5]:
        lines += _beside(*([f"=> {what}: {end}"] for end in ends))
    if any(order.failure for order in witness.orders):
        lines += _beside(*(_ending(order, time) for order in witness.orders))
    return [*lines, ""]


def _column(order: Order, witness: Witness) -> list[str]:
    swapped = order.moves[witness.depth]
    title = (
        f"{show_call(swapped.event, swapped.args, DIGITS)} first" + " (as today)" * order.is_default
    )
    lines, skipped = [title, "-" * _COLUMN], 0
    differing = {what for what, _, _ in witness.differences}
    room = _MOST_MOVES
    for position, move in enumerate(order.moves):
        key = position in (witness.depth, witness.depth + 1, len(order.moves) - 1)
        telling = position > witness.depth and (move.effects or differing & move.changes.keys())
        if len(order.moves) <= _MOST_MOVES or key or (telling and (room := room - 1) > 4):
            lines += [f"... {count(skipped, 'event')}"] * (skipped > 0) + _move(move)
            skipped = 0
        else:
            skipped += 1
    return lines


def _move(move: Move) -> list[str]:
    done = [f"{name} = {cell(value, 30)}" for name, value in move.changes.items()] + list(
        move.effects
    )
    if len(done) > 6:
        done[5:] = [f"{len(done) - 5:,} more"]
    return [show_call(move.event, move.args, DIGITS) + (f": {', '.join(done)}" if done else "")]


def _ending(order: Order, time: float | None) -> list[str]:
    if not order.failure:
        return ["=> the run goes on"]
    later = f" later, at time {show(order.failure_time)}" * (order.failure_time != time)
    return [f"=> fails{later}: {order.failure.message} (line {order.failure.line})"]


def _beside(left: list[str], right: list[str]) -> list[str]:
    """Lay out two columns, starting each pair of entries on one line."""
    lines = []
    for pair in zip_longest(left, right, fillvalue=""):
        wrapped = (wrap(text, _COLUMN, subsequent_indent="   ") for text in pair)
        lines += [
            f"  {pad(a, _COLUMN)}   {b}".rstrip() for a, b in zip_longest(*wrapped, fillvalue="")
        ]
    return lines


def proposal(repair: Repair, title: str) -> str:
    lines = [title, *(f"{edit.line:>4} | {edit.new}" for edit in repair.edits)]
    same = "stay the same" if repair.keeps_results else "change"
    lines.append(f"  The results of the explored runs {same}.")
    if left := [" with ".join(tie.events) for tie in repair.findings.conflicts()]:
        lines.append(f"  It leaves for you: {listing(left)}.")
    return "\n".join(lines)


def _accepted(ties: list[Tie]) -> list[str]:
    lines = [f"allowed: {headline(tie)}" for tie in ties if tie.verdict == "allowed"][:_MOST_TIES]
    if harmless := [" with ".join(tie.events) for tie in ties if tie.verdict == "harmless"]:
        lines.append(f"harmless: {listing(harmless)}")
    return lines


def covered(ties: list[Tie], coverage: list[Coverage]) -> list[str]:
    """Say what was explored, where that was cut short, and what follows from it."""
    if not coverage:
        return ["Tie orders were not explored."]
    seeds = f"seed{'s' * (len(coverage) > 1)} {listing(str(each.seed) for each in coverage)}"
    low, high = (show(f(each.horizon for each in coverage), DIGITS) for f in (min, max))
    horizon = "their ends" if all(each.ended != "budget" for each in coverage) else f"time {low}"
    horizon = f"time {low}" if low == high else horizon
    events, instants = sum(c.events for c in coverage), sum(c.instants for c in coverage)
    others = sum(each.other_outcomes for each in coverage)
    lines = [
        f"Explored {seeds} to {horizon}: {count(events, 'event')}, "
        f"{count(instants, 'tied instant')}"
        + f", {count(others, 'other outcome')} followed" * (others > 0)
        + "."
    ]
    if cut := next((each for each in coverage if each.cuts), None):
        alike = sum(bool(each.cuts) for each in coverage) > 1
        others_too = " Other seeds were cut too." * alike
        lines.append(f"Cut short for seed {cut.seed}: {'; '.join(cut.cuts)}.{others_too}")
    undecided = any(tie.time is not None and tie.verdict != "harmless" for tie in ties)
    if not undecided and not any(
        each.skipped_instants or each.ended == "failed" for each in coverage
    ):
        draws = ", beyond which tied event takes which random number"
        scope = "As far as explored, the" if cut else "The"
        runs = "these runs" if coverage[1:] else "this run"
        draws *= any(each.shares_draws for each in coverage)
        lines.append(f"{scope} results of {runs} do not depend on tie order{draws}.")
    return lines


def _total(file: str, diagnostics: list[Diagnostic], ties: list[Tie], strict: bool) -> str:
    severities, verdicts = (
        Counter(d.severity for d in diagnostics),
        Counter(t.verdict for t in ties),
    )
    parts = [count(severities[each], each) for each in ("error", "warning") if severities[each]]
    parts += [f"{verdicts[each]:,} {each}" for each in VERDICTS if verdicts[each]]
    failed = severities["error"] or verdicts["breaks"] or verdicts["matters"]
    failed = failed or (strict and verdicts["possible"])
    return f"{file}: {'failed' if failed else 'passed'}" + f" ({', '.join(parts)})" * bool(parts)


def _paragraph(text: str) -> str:
    return fill(text, _WIDTH, subsequent_indent="  ", break_on_hyphens=False)
