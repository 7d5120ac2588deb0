"""What `Model.trace` returns."""

from typing import Any

from .._engine.interpreter.tracing import Trace
from .._experiment.storage.rows import unused
from .._optional import pandas


class Steps(Trace):
    """A lazy iterator of `Step`."""

    def to_pandas(self) -> Any:
        """Return the remaining steps: a row for each, with the state after it. Needs pandas."""
        frame, names = pandas().DataFrame, list(self.run.program.states)
        own = [unused(name, set(names)) for name in ("time", "event", "args")]
        rows = [(s.time, s.event, s.args, *map(s.state.get, names)) for s in self]
        return frame(rows, columns=[*own, *names])
