"""What only the modeller can decide: the advice for each, and the orders that `--fix` may write."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..._diagnostics.catalogue import inputs as say
from ..._diagnostics.errors import UsageError
from ..._diagnostics.phrases import listing, show
from ..._engine.tie_order import spelled
from ..._lowering.outline import owner_of, step_words
from ..findings import Tie
from ..static.pairs import Pair, pair
from .edits import Priorities
from .examination import Examination
from .repair import Repairer

_MOST_PINS = 12


class Decisions:
    def __init__(
        self, repairer: Repairer, mended: Examination, priorities: Priorities, ties: Sequence[Tie]
    ) -> None:
        self._repairer, self._mended, self._ties = repairer, mended, ties
        self.priorities = priorities
        self.open = {t.events: t for t in ties if t.verdict in ("matters", "ordered")}
        self.choices: list[str] = []
        self._pinned: set[Pair] = set()

    def pin_usual_orders(self) -> None:
        """Write down each order that today's runs always take, where that changes no result."""
        for tie in list(self.open.values())[:_MOST_PINS]:
            pinnable = tie.events in self.open and tie.verdict == "matters" and not tie._tolerated
            if pinnable and tie._usual:
                change = self._repairer.pin(tie, self._mended, self.priorities)
                self._pinned |= self._apply(change) if change else set()

    def choose(self, ahead: str, behind: str) -> None:
        """Write the order that was asked for. Raises UsageError if no priority can."""
        if change := self._change(ahead, behind):
            self.choices.append(f"{step_words(ahead)} before {step_words(behind)}, as asked")
            self.open.pop(pair(ahead, behind), None)
            self._apply(change)
            return
        reason = "they have different priorities already, or priority expressions"
        if ahead == behind:
            reason = f"for an event against itself, {self._among_itself(ahead)}"
        names = {"ahead": step_words(ahead), "behind": step_words(behind)}
        raise UsageError(say.CANNOT_ORDER.at(None, **names, reason=reason))

    def advised(self) -> list[Tie]:
        return [replace(tie, advice=self._advice(tie)) for tie in self._ties]

    def _apply(self, change: Priorities) -> set[Pair]:
        """Return the pairs that it settles, each of which is then named as a choice."""
        self.priorities = {**self.priorities, **change}
        trial = self._repairer.version(self.priorities)
        settled = [t for t in self.open.values() if self._repairer.settles(trial, t, self._mended)]
        for tie in settled:
            first, second = sorted(tie.events, key=lambda name: -_level(trial, name))
            today = ", as today" * (first == tie._usual)
            self.choices.append(f"{step_words(first)} before {step_words(second)}{today}")
            del self.open[tie.events]
        return {tie.events for tie in settled}

    def _change(self, ahead: str, behind: str) -> Priorities | None:
        """Prefer to move the event that has fewer other decisions hanging on it."""
        editor, edges = self._repairer.editor, self._mended.statics.program.edges

        def upset(change: Priorities) -> int:
            moved = {key if isinstance(key, str) else edges[key].target for key in change}
            return sum(not moved.isdisjoint(each) for each in self.open if each[0] != each[1])

        return min(editor.options(ahead, behind, self.priorities), key=upset, default=None)

    def _advice(self, tie: Tie) -> str | None:
        a, b = tie.events
        if tie.verdict == "breaks":
            if a == b:
                problem = f"no constant priority can order {step_words(a)} against itself"
                return f"{problem}; {self._among_itself(a)}"
            return (
                "no priorities were found that remove this; test the condition in the event itself"
            )
        if tie.verdict not in ("matters", "ordered") or tie._tolerated:
            return None
        allow = f"`allow tie {owner_of(a)}, {owner_of(b)}`"
        if tie.events in self._pinned and tie._usual:
            first, other = tie._usual, a if tie._usual == b else b
            return (
                "the repair below pins today's order, but cannot know that it is right; "
                f"if {step_words(other)} should go before {step_words(first)}, "
                f"use `--fix --tie-order {self._flag(other, first)}`"
            ) + f"; or write {allow}" * _is_still(tie)
        if a == b and _is_still(tie):
            return f"if the order is of no account, write {allow}; or else {self._among_itself(a)}"
        if a == b:
            return f"for one event, {self._among_itself(a)}; or write {allow} to keep oldest first"
        turned = tie._effect.turned if tie._effect else (0, 0)
        first, other = (
            (a, b) if (tie._usual or (a if turned[0] <= turned[1] else b)) == a else (b, a)
        )
        today = (
            f"today {step_words(first)} goes first"
            if tie._usual
            else "no constant priority keeps today's results"
        )
        if not (change := self._change(first, other)):
            return f"{today}; order them by their priority expressions, or write {allow}"
        lines = [str(line) for line in self._repairer.editor.places(change)]
        where = f"line{'s' * len(lines[1:2])} {listing(lines)}"
        return (
            f"{today}. Choose: `--fix --tie-order {self._flag(first, other)}` writes "
            f"`priority {show(max(change.values()))}` on {where}; "
            f"`{self._flag(other, first)}` is the reverse; {allow} accepts it"
        )

    def _flag(self, *events: str) -> str:
        return ",".join(spelled(self._mended.statics.program, each) for each in events)

    def _among_itself(self, event: str) -> str:
        if event.endswith(".within"):
            return "give them times to wait that differ"
        if self._mended.statics.program.events[event].when:
            return "let its `for` list the values in the order that you want"
        return "use a priority expression, such as `priority -i` for an argument i"


def _is_still(tie: Tie) -> bool:
    return bool(tie._effect and tie._effect.ties and not tie._effect.is_clear)


def _level(version: Examination, event: str) -> float:
    statics = version.statics
    if statics.program.events[event].when:
        return -statics.program.events[event].rank
    edges = (edge for edge in statics.edges_into[event] if statics.can_tie(edge))
    return max((statics.delays.priority(edge) or 0.0 for edge in edges), default=0.0)
