"""Runs both passes, and gives each pair of events its verdict."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from ... import _limits
from ..._diagnostics.catalogue import structure as say
from ..._diagnostics.diagnostic import Diagnostic
from ..._diagnostics.phrases import count, listing, show, show_call
from ..._engine.interpreter import readout
from ..._engine.interpreter.event_list import EDGE, EVENT, NO_EDGE
from ..._engine.plan import Plan
from ..._model import nodes as n
from ..._model.program import Program
from ..findings import VERDICTS, Budget, Coverage, Findings, Tie
from ..pitfalls.warnings import distinct, pitfalls
from ..static.pairs import Pair, Statics
from ..static.structure import structure
from .bench import Bench, for_exploring
from .search import Divergence, Search
from .witness import breaking, differing, witness


def find(plan: Plan, budget: Budget) -> Findings:
    with _limits.room_for_large_models():
        statics = Statics(plan.instance)
        diagnostics = list(structure(statics))
        stuck = any(each.severity == "error" for each in diagnostics)
        searches = [] if stuck else _search(plan, statics, budget)
        ties = _verdicts(statics, searches)
    diagnostics += _seen_in_runs(statics.program, searches, ties)
    diagnostics += pitfalls(plan, [each.end for each in searches], (s.gauges for s in searches))
    return Findings(distinct(diagnostics), ties, list(map(_coverage, searches)))


def _search(plan: Plan, statics: Statics, budget: Budget) -> list[Search]:
    plan, counted = for_exploring(plan)
    searches = []
    for seed in range(plan.seed, plan.seed + budget.seeds):
        bench = Bench(replace(plan, seed=seed), counted, statics.delays)
        share = 1 if any(bench.random_sites) else budget.seeds  # then all seeds would run alike
        searches.append(Search(bench, statics, budget.events * share, budget.steps * share))
        searches[-1].run()
        if share > 1:
            break
    return searches


def _verdicts(statics: Statics, searches: list[Search]) -> list[Tie]:
    """Later assignments hold stronger evidence, and replace earlier ones."""
    program, candidates = statics.program, statics.candidates
    ties = {
        pair: Tie(pair, "possible", None, None, _lines(*edges))
        for pair, edges in candidates.items()
    }
    for search in reversed(searches):
        ties |= {pair: Tie(pair, "harmless", time) for pair, time in search.tied.items()}
    for search in reversed(searches):
        for pair, time in search.unsettled.items():
            if pair in candidates:
                ties[pair] = Tie(pair, "possible", time, None, _lines(*candidates[pair]))
            else:
                ties.pop(pair, None)
    best: dict[Pair, tuple[tuple[object, ...], int, Divergence]] = {}
    found = ((search, each) for search in searches for each in search.divergences)
    for position, (search, each) in enumerate(found):
        pair = search.pair(*(notice[EVENT] for notice in each.swap.notices))
        choices = breaking(each)
        at_once = bool(choices and each.swap.sides[choices[0][0]][choices[0][1]].failure)
        today = any(0 in side for side in each.swap.sides)
        rank = not choices, not at_once, not each.on_default_run, each.swap.instant.time, not today
        best[pair] = min(best.get(pair, (rank, position, each)), (rank, position, each))
    order = {pair: position for pair, (_, position, _) in best.items()}
    ties |= {pair: _conflict(program, pair, each) for pair, (_, _, each) in best.items()}
    for pair, tie in ties.items():
        if frozenset(pair) in program.allowed_ties and tie.verdict in ("matters", "possible"):
            ties[pair] = replace(tie, verdict="allowed")
    return sorted(
        ties.values(), key=lambda t: (VERDICTS.index(t.verdict), order.get(t.events, 0), t.events)
    )


def _conflict(program: Program, pair: Pair, divergence: Divergence) -> Tie:
    choices, swap = breaking(divergence), divergence.swap
    edges = (program.edges[notice[EDGE]] for notice in swap.notices if notice[EDGE] != NO_EDGE)
    evidence = witness(divergence, choices or differing(divergence))
    return Tie(
        pair, "breaks" if choices else "matters", swap.instant.time, None, _lines(*edges), evidence
    )


def _lines(*edges: n.Edge) -> tuple[tuple[int, str], ...]:
    return tuple(sorted({(edge.span.line, edge.span.text) for edge in edges}))


def _seen_in_runs(
    program: Program, searches: list[Search], ties: list[Tie]
) -> Iterator[Diagnostic]:
    near = {pair: two for search in reversed(searches) for pair, two in search.near_ties.items()}
    for entries in near.values():
        a, b = readout.notices(program, entries)
        names = {"first": show_call(a.event, a.args), "second": show_call(b.event, b.args)}
        span = program.edges[entries[1][EDGE]].span
        yield say.NEAR_TIE.at(span, **names, early=repr(a.time), late=repr(b.time))
    for last in [search.stalled for search in searches if search.stalled][:1]:
        notices = readout.notices(program, last)
        events = listing(sorted({notice.event for notice in notices}))
        span = program.events[notices[-1].event].span
        yield say.STALLED.at(span, time=show(notices[-1].time), events=events)
    witnesses = (tie._witness for tie in ties if tie._witness and tie.verdict == "breaks")
    shown = {(o.failure.line, o.failure.code) for w in witnesses for o in w.orders if o.failure}
    for search in searches:
        for failure in search.main.failure.diagnostics if search.main.failure else ():
            if (failure.line, failure.code) not in shown:
                shown.add((failure.line, failure.code))
                notes = [note for note in failure.notes if "`eg check" not in note]
                yield replace(
                    failure, notes=(*notes, f"in the run with seed {search.bench.run.plan.seed}")
                )


def _coverage(search: Search) -> Coverage:
    main, cuts = search.main, []
    if main.snapshot:
        cuts.append(f"the run was not followed beyond time {show(main.clock, 6)} (--max-events)")
    if search.unexplored_from is not None:
        cuts.append(
            f"ties from time {show(search.unexplored_from, 6)} on were not explored (--max-steps)"
        )
    if search.cut_instants:
        instants, first = (
            count(len(search.cut_instants), "instant"),
            show(search.cut_instants[0], 6),
        )
        cuts.append(
            f"{instants} had too many orders to try them all, first at time {first} (--max-steps)"
        )
    if unfinished := sum(branch.snapshot is not None for branch in search.others):
        cuts.append(
            f"{count(unfinished, 'other outcome')} went on beyond the budget (--max-events)"
        )
    return Coverage(
        seed=search.bench.run.plan.seed,
        horizon=main.clock,
        events=main.events,
        ended="failed" if main.failure else main.ended or "budget",
        instants=search.instants,
        other_outcomes=len(search.others),
        cuts=tuple(cuts),
        skipped_instants=bool(search.cut_instants),
        shares_draws=search.shares_draws,
    )
