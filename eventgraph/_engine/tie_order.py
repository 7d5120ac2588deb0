"""Other ways to order tied notices than first scheduled, first served."""

from __future__ import annotations

import hashlib
import unicodedata
from dataclasses import dataclass

from .._diagnostics.catalogue import inputs as say_inputs
from .._diagnostics.catalogue import meaning as say
from .._diagnostics.errors import UsageError
from .._diagnostics.phrases import listing, suggest
from .._lowering.outline import is_hidden, owner_of
from .._model.program import Program

FIRST, LAST, RANDOM = range(3)
RULES = ("first", "last", "random")
NOBODY = -1
_MASK = (1 << 55) - 1  # the bits that the native engine has for a notice's place


@dataclass(frozen=True)
class TieOrder:
    """Notices go by the rule. But if it is the turn of the event `behind`, the oldest tied notice
    of `ahead` goes instead; the newest, if the two are one event. A `when` event goes if it can,
    and if the two are one, for the last of its values that is ready."""

    text: str = "first"
    rule: int = FIRST
    ahead: int = NOBODY
    behind: int = NOBODY
    adjacent: bool = False
    """It does not go past a notice of a third event."""

    @classmethod
    def of(cls, program: Program, given: object) -> TieOrder:
        """Take None, a rule's name, `A,B` or a pair of names. Raises UsageError."""
        text = "first" if given is None else text_of(given)
        if text in RULES:
            return cls(text, RULES.index(text))
        first, second = (program.events[name] for name in pair_of(program, text))
        if first.when:  # a priority of its own settles its place, except among its equals
            is_one = first is second and not first.parameters
            has_choice = first.priority == second.priority and not is_one
            has_choice = has_choice if second.when else first.priority is None
        else:
            has_choice = not second.when
        ahead, behind = (program.event_numbers[each.name] for each in (first, second))
        return cls(text, FIRST, ahead, behind) if has_choice else cls(text)

    @property
    def is_default(self) -> bool:
        return self.rule == FIRST and self.ahead == NOBODY

    def salt(self, seed: int, replication: int) -> int:
        if self.rule != RANDOM:
            return 0
        digest = hashlib.sha256(f"{seed}/{replication}/ties".encode()).digest()
        return int.from_bytes(digest[:8], "little") & _MASK


def text_of(given: object) -> str:
    names = given if isinstance(given, tuple | list) else str(given).split(",")
    return unicodedata.normalize("NFC", ",".join(str(name).strip() for name in names))


def pair_of(program: Program, text: str) -> tuple[str, str]:
    names = text.split(",")
    if len(names) != 2:
        needed = "first, last, random, or two events, as in `Leave,Arrive`"
        values = {"what": "`tie-order`", "needed": needed, "value": repr(text)}
        raise UsageError(say_inputs.BAD_SETTING.at(None, **values))
    known = {spelled(program, name): name for name in program.events if _can_tie(program, name)}
    for name in (each for each in names if each not in known):
        if steps := [each for each in known if owner_of(each) == name]:
            needed = f"one step of the process {name}, by its line: {listing(steps)}"
            values = {"what": "`tie-order`", "needed": needed, "value": repr(name)}
            raise UsageError(say_inputs.BAD_SETTING.at(None, **values))
        hint = suggest(name, known, f"the events are {listing(known)}")
        raise UsageError(say.UNKNOWN_EVENT.at(None, name=name, hint=hint))
    return known[names[0]], known[names[1]]


def spelled(program: Program, event: str) -> str:
    """Name an event for `--tie-order`. A process's name alone would seem to mean all its steps."""
    return f"{event}:start" if program.outline and event in program.outline.processes else event


def _can_tie(program: Program, event: str) -> bool:
    if not (program.outline and (point := program.outline.steps.get(event))):
        return not is_hidden(event)
    return point.kind in ("start", "wait", "until") or event != point.name


def place(serial: int, rule: int, salt: int) -> int:
    """Return what tied notices are sorted by. No two get the same. Both engines use this."""
    if rule != RANDOM:
        return _MASK - serial if rule == LAST else serial
    mixed = (serial + salt) * 0x3779_B97F_4A7C_15 & _MASK
    stirred = (mixed ^ mixed >> 28) * 0x5847_6D1C_E4E5_B9 & _MASK
    shaken = (stirred ^ stirred >> 27) * 0x5049_BB13_3111_EB & _MASK
    return shaken ^ shaken >> 29
