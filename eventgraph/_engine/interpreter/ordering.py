"""Which event goes next under `--tie-order A,B`. Compare the native `runtime/ordering.py`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from ..tie_order import TieOrder
from .event_list import EVENT, Entry


@dataclass
class Overruling:
    order: TieOrder
    turned: int = 0
    """How often it has changed what goes next."""
    jumped: int = 0
    """How often that went past a notice of a third event."""
    kept: int = 0
    """How often the two were tied, and in its order already."""

    def choose(self, choices: list[Entry], ready: Callable[[int], Entry | None]) -> Entry:
        """`ready` gives the notice of a `when` event, if its condition holds."""
        order, usual = self.order, choices[0]
        if usual[EVENT] != order.behind:
            if usual[EVENT] == order.ahead:
                self.kept += any(notice[EVENT] == order.behind for notice in choices)
            return usual
        if conditional := ready(order.ahead):
            self.turned += 1
            return conditional
        places = [i for i, notice in enumerate(choices) if i and notice[EVENT] == order.ahead]
        if not places:
            return usual
        at = places[-1] if order.ahead == order.behind else places[0]
        jumps = any(notice[EVENT] != order.behind for notice in choices[:at])
        if jumps and order.adjacent:
            return usual
        self.turned, self.jumped = self.turned + 1, self.jumped + jumps
        return choices[at]
