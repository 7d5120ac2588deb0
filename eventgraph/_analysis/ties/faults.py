"""Mends what is plainly wrong, claims first, and tells each cause once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from ..findings import Tie
from ..static.claims import Claims
from ..static.pairs import Pair
from .edits import Priorities
from .examination import Examination
from .repair import Repairer

_MOST_GROUPS = 6
_MOST_ROUNDS = 6


class Faults:
    """Afterwards, `mended` has been explored and surveyed in full."""

    def __init__(self, repairer: Repairer, tell: Callable[[Tie], None]) -> None:
        self._repairer, self._tell = repairer, tell
        self.told: list[Tie] = []
        self.priorities: Priorities = {}
        self.mended = repairer.version({})
        self._share = 1.0
        """Of the survey's budget. A model with a fault has to be checked again anyway."""

    def mend(self) -> None:
        if self.mended.claims:
            self._mend_claims(self.mended)
        else:
            self.mended.explore(until_broken=True)
        self.finish()

    def finish(self) -> None:
        stuck = set[Pair]()
        for _ in range(_MOST_ROUNDS):
            if not (tie := self._next_break(stuck)):
                break
            if not self.mend_break(tie):
                stuck.add(tie.events)
        if any(search.until_broken and search.is_broken for search in self.mended.searches):
            self.mended.explore(until_broken=False)
        self.mended.run_survey(False, self._share)

    def mend_break(self, tie: Tie) -> bool:
        before = self.mended
        change = self._repairer.mend(tie, before, self.priorities)
        if change:
            breaks = [each for each in before.ties() if each.verdict == "breaks"]
            self.priorities = {**self.priorities, **change}
            self.mended = self._repairer.version(self.priorities)
            self.mended.explore(True, before.sites(breaks))
            self._share /= 1 + bool(before.survey and before.survey.is_finished)
            self._fault(tie, self._gone(breaks))
        return bool(change)

    def _next_break(self, stuck: set[Pair]) -> Tie | None:
        def found() -> Tie | None:
            breaks = (tie for tie in self.mended.ties() if tie.verdict == "breaks")
            return next((tie for tie in breaks if tie.events not in stuck), None)

        if not found():
            self.mended.run_survey(not stuck, self._share)
        return found()

    def _mend_claims(self, written: Examination) -> None:
        groups = written.claims
        self.priorities = {k: v for group in groups for k, v in group.priorities.items()}
        shown: list[tuple[Claims, Examination]] = []
        for group in groups[:_MOST_GROUPS]:  # one fault must not hide another
            others = {k: v for k, v in self.priorities.items() if k not in group.priorities}
            shown.append((group, version := self._repairer.version(others)))
            version.explore(until_broken=True)
        if not any(version.is_broken for _, version in shown):
            if groups[1:]:
                written.explore(until_broken=True, seeds=1)
            is_known = any(_about(group, version.ties()) for group, version in shown)
            written.run_survey(True, 0.2 if is_known else 1)
            shown = [(group, written if written.is_broken else version) for group, version in shown]
        self.mended = self._repairer.version(self.priorities)
        survey = written.survey
        self.mended.explore(True, written.sites(written.ties()))
        if survey and survey.is_finished and survey.met_nothing:
            self.mended.survey = survey  # no priority can change runs without a tie
        elif survey and survey.is_finished and survey.budget == written.setting.budget.reach:
            self._share = 0.5
        for group, version in shown:
            if about := _about(group, gone := self._gone(version.ties())):
                self._fault(about[0], gone if len(groups) == 1 else about)

    def _gone(self, ties: Sequence[Tie]) -> list[Tie]:
        """Return the conflicts that the latest repair has removed, or made less grave."""
        now = {tie.events: tie.verdict for tie in self.mended.ties() if tie._witness}
        return [
            tie
            for tie in ties
            if tie.verdict in ("breaks", "matters")
            if now.get(tie.events) not in ("breaks", tie.verdict)
        ]

    def _fault(self, tie: Tie, gone: Sequence[Tie]) -> None:
        also = tuple(each.events for each in gone if each.events != tie.events)
        advice = "the repair below removes this"
        self._share = min(self._share, 0.3)
        self.told.append(replace(tie, advice=advice, _also=also, _is_fault=True))
        self._tell(self.told[-1])


def _about(group: Claims, ties: Sequence[Tie]) -> list[Tie]:
    """Return the conflicts in which a claim's target plays a part, the most telling first."""

    def executes(tie: Tie) -> bool:
        orders = tie._witness.orders if tie._witness else ()
        return any(move.event in group.targets for order in orders for move in order.moves)

    found = [tie for tie in ties if tie.verdict in ("breaks", "matters") and executes(tie)]
    return sorted(found, key=lambda t: (t.verdict != "breaks", group.targets.isdisjoint(t.events)))
