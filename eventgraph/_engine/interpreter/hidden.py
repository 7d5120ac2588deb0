"""Computes the hidden outputs of a run that has ended, once its own outputs are computed."""

from __future__ import annotations

from typing import Any
from weakref import WeakKeyDictionary

from ... import _limits
from ..._model.hidden_outputs import Key, hidden_outputs
from ..._model.program import Program, ProgramCache
from .pieces import Mode
from .prepared import Code
from .simulation import Simulation
from .statements import Statements
from .undefined import CAUGHT
from .writer import Writer

_functions: WeakKeyDictionary[Simulation, dict[str, Any]] = WeakKeyDictionary()


def hidden_values(run: Simulation) -> dict[Key, Any]:
    """Return their values. A side of a ratio that cannot be worked out is None."""
    keys = hidden_outputs(run.program)
    if keys and run not in _functions:
        _functions[run] = run.bind(_prepared(run.program))
    found: dict[Key, Any] = {}
    for number, key in enumerate(keys):
        # The limit on loops is for the modeller's own, and must not hide a long queue.
        run.memory.turns = 0 if key.what in ("numerator", "denominator") else -_limits.INT_MAX
        try:
            found[key] = _functions[run][f"hidden{number}"](run.memory.clock)
        except CAUGHT:
            found[key] = None
    return found


def _prepare(program: Program) -> Code:
    source = Statements(program, Writer())
    source.mode = Mode.OUTPUT
    with _limits.room_for_large_models():
        for number, expr in enumerate(hidden_outputs(program).values()):
            with source.out.block(f"def hidden{number}(clock)"):
                source.out.line(f"return {source.value(expr)}")
        source.write_functions()
    return Code(source.out.compiled(), source.out)


_prepared = ProgramCache(_prepare)
