"""The forms that only lowering writes. The checker types them with the rest of the tree."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal

from .._diagnostics.diagnostic import Diagnostic, Entry
from .._syntax.tree import Block, Expr, Func, Name, Statement, TypeName, node


@node
class Computed(Expr):
    """A value that statements work out first. They change nothing but their own locals."""

    body: Block
    value: Expr


@node
class Unset(Expr):
    """The first value of a local that takes the type of whatever it is given later."""

    fill: int = 0


@node
class Expect(Expr):
    """A value that has to be of some kind, with the words for when it is not."""

    value: Expr
    kind: Literal["number", "bool", "single", "collection", "draw", "whole", "until", "capacity"]
    what: str
    hint: str = ""


@node
class Positions(Expr):
    """What a loop over the first axis of an array goes through."""

    array: Expr


@node
class Mistake(Expr):
    """Stands for what cannot be lowered, so that it is told with the model's other errors."""

    diagnostic: Diagnostic


@node
class Region(Statement):
    """Statements that an Exit can leave."""

    key: int
    body: Block
    func: str | None = None
    """The func whose call this stands for."""


@node
class Exit(Statement):
    region: int
    loops: int
    """How many `for` loops it leaves."""


@node
class Bind(Statement):
    """Gives an inlined func an argument. One that passes by reference has no name here."""

    value: Expr
    name: Name | None
    annotation: TypeName | None
    parameter: str


@node
class Fail(Statement):
    entry: Entry
    words: Mapping[str, object]


class Lasting(Name):
    """A local of a process. All that declare it, in any step or entity, have its scope, and so
    share one type."""


class Procedure(Func):
    """A func that changes the state but has no edges, and so is called and not inlined."""


@node
class ForElement(Expr):
    """What is given for one element of an array: an item of a table, or else the one number."""

    value: Expr
    index: Expr
    size: Expr
