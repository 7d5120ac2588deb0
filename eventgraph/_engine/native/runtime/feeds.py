"""Standard variates, read from blocks that NumPy fills."""

from __future__ import annotations

from dataclasses import dataclass

from ..intrinsics import Words, ask_python, rarely, real, seldom


@dataclass
class Feed:
    next: Words
    end: Words

    def draw(self, callback: int, number: int) -> float:
        if rarely(self.next == self.end):
            self.refill(callback, number)
        value: float = real(self.next[0])
        self.next += 1
        return value

    @seldom
    def refill(self, callback: int, number: int) -> None:
        """A block starts with the number of its values."""
        block = ask_python(callback, number)
        self.next, self.end = block + 1, block + (1 + block[0])
