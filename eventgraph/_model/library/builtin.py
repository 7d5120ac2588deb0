"""An entry of the table, and the decorators that make one from a function's signature."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NewType, Protocol, TypeVar

from ..._diagnostics.catalogue import running as say
from ..._diagnostics.errors import Failure

Item = TypeVar("Item")
"""In a signature, the type of a collection's elements, whatever they are."""
Number = TypeVar("Number", int, float)
"""In a signature, the type of a collection's elements, which are numbers."""
Now = NewType("Now", float)
"""In a signature, the clock. The engine supplies it."""


class Draws(Protocol):
    """In a signature, the standard variates of the place that draws. The engine supplies them."""

    def uniform(self) -> float:
        """From 0 up to, but without, 1."""

    def exponential(self) -> float:
        """With mean 1."""

    def normal(self) -> float:
        """With mean 0 and sd 1."""

    def turn(self) -> int:
        """How many times this was called before."""


@dataclass(frozen=True)
class Builtin:
    """One form of a built-in. Kinds of parameter and result are the annotations' own text."""

    name: str
    code: Callable[..., Any]
    parameters: tuple[str, ...]
    kinds: tuple[str, ...]
    result: str
    draws: bool
    reads_clock: bool
    named: bool
    """Its arguments must be named, since textbooks disagree on them."""
    continuous: bool
    """Two of its draws are equal with probability zero, unless its parameters leave no spread."""

    @property
    def random(self) -> bool:
        """It draws variates, rather than going through given values."""
        return self.draws and self.name not in ("sequence", "cycle")

    @property
    def gives_table(self) -> bool:
        return self.result.startswith("tuple")

    def __str__(self) -> str:
        parameters = (f"{name} = ..." if self.named else name for name in self.parameters)
        return f"{self.name}({', '.join(parameters)})"


BUILTINS: dict[str, list[Builtin]] = {}
"""The forms of each name. A call takes the first that its arguments fit."""

_Code = TypeVar("_Code", bound=Callable[..., Any])


def builtin(
    name: str, *, named: bool = False, continuous: bool = False
) -> Callable[[_Code], _Code]:
    """Add a function to the table. If it takes `Draws` (and then `Now`), those come first."""

    def add(code: _Code) -> _Code:
        kinds = dict(code.__annotations__)
        result = kinds.pop("return")
        given = {key: kind for key, kind in kinds.items() if kind not in ("Draws", "Now")}
        draws, reads_clock = "Draws" in kinds.values(), "Now" in kinds.values()
        signature = tuple(given), tuple(given.values()), result
        form = Builtin(name, code, *signature, draws, reads_clock, named, continuous)
        BUILTINS.setdefault(name, []).append(form)
        return code

    return add


def needs(name: str, needed: str) -> Failure:
    """Return the failure for a distribution's parameter that is out of range."""
    return Failure(say.BAD_PARAMETER, name=name, needed=needed)
