"""How much work a check of ties may do."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Budget:
    seeds: int = 3
    events: int = 20_000
    """For each seed: the length of the default run. Other outcomes share three times as many."""
    steps: int = 3_000
    """For each seed: events executed to explore the default run's ties. As many again serve the
    other outcomes, and an instant that has been started may take as many of its own."""

    @property
    def reach(self) -> int:
        """The events of the native survey. The measure gets up to a quarter as many."""
        return 5_000 * self.events
