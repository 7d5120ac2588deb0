"""Standard variates, read from blocks that NumPy fills."""

from __future__ import annotations

from dataclasses import dataclass

from ..intrinsics import Words, ask_python, rarely, real, seldom


@dataclass
class Feed:
    next: Words
    end: Words
    callback: int
    number: int
    """What the callback knows it by."""

    def draw(self) -> float:
        if rarely(self.next == self.end):
            self.refill()
        value: float = real(self.next[0])
        self.next += 1
        return value

    @seldom
    def refill(self) -> None:
        """A block starts with the number of its values."""
        block = ask_python(self.callback, self.number)
        self.next, self.end = block + 1, block + (1 + block[0])


@dataclass
class Draws:
    """The library's `Draws`, for one site. Its feeds are in the order of `randomness.KINDS`."""

    uniforms: Feed
    exponentials: Feed
    normals: Feed
    turns: int

    def uniform(self) -> float:
        return self.uniforms.draw()

    def exponential(self) -> float:
        return self.exponentials.draw()

    def normal(self) -> float:
        return self.normals.draw()

    def turn(self) -> int:
        self.turns += 1
        return self.turns - 1
