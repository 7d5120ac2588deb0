"""Keeps random values from making tie orders look different.

Which of two tied events takes which number from a shared random stream is no conflict: either way
is a fair sample. So in every order, a notice draws what it drew in the default order.
"""

from collections.abc import Container, Hashable, Mapping

from ..._engine.randomness import Mark, Variates
from ..._model.nodes import Site

Marks = dict[Site, list[Mark]]


class PinnedDraws:
    """A notice is known by its likeness, and by how many like it have drawn before; but at
    the places that are `alike`, equal notices all draw the same."""

    def __init__(self, variates: Mapping[Site, Variates], alike: Container[Site]) -> None:
        self._alike = alike
        self._variates = variates
        self._by_notice: dict[tuple[Site, Hashable, int], list[Mark]] = {}
        self._by_site: dict[Site, list[list[Mark]]] = {}
        self.recording = True
        """The default order is being run."""
        self.shared = False
        """Several of its notices drew from one place."""
        self.repeated = False
        """Equal notices have drawn."""

    def before(self, sites: list[Site], notice: Hashable, earlier: int) -> Marks:
        """Put an event's generators where the notice found them, and return those positions."""
        for site in sites:
            turn = 0 if site in self._alike else earlier
            if marks := self._by_notice.get((site, notice, turn)):
                self._variates[site].seek(marks)
            elif not self.recording and (drawn := self._by_site.get(site)):
                self._variates[site].seek(drawn[turn % len(drawn)])
        return {site: self._variates[site].marks() for site in sites}

    def after(self, started: Marks, notice: Hashable, turn: int) -> bool:
        """Say whether the notice drew anything."""
        moved = [site for site, marks in started.items() if self._variates[site].marks() != marks]
        self.repeated |= bool(moved) and turn > 0
        for site in moved:
            if self.recording:
                self.shared |= site in self._by_site
                self._by_notice[site, notice, turn] = started[site]
                self._by_site.setdefault(site, []).append(started[site])
            else:  # if the default order never draws here, the generator stood at its start
                self._by_site.setdefault(site, [started[site]])
        return bool(moved)

    def before_step(self, who: Hashable, turns: Mapping[Site, int]) -> Marks:
        """Like `before`, for a process that has drawn so often at each place in this instant."""
        started: Marks = {}
        for site, turn in turns.items():
            started |= self.before([site], None if site in self._alike else who, turn)
        return started

    def after_step(self, started: Marks, who: Hashable, turns: Mapping[Site, int]) -> list[Site]:
        """Return where it drew. Processes that look alike may have swapped their values."""
        moved = []
        for site, marks in started.items():
            name = None if site in self._alike else who
            if self.after({site: marks}, name, turns[site]):
                moved.append(site)
                if not self.recording:  # what the default order drew in one step goes on from here
                    following = site, name, turns[site] + 1
                    self._by_notice.setdefault(following, self._variates[site].marks())
        self.repeated |= self.shared
        return moved
