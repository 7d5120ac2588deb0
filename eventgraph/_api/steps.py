"""What `Model.trace` returns."""

from typing import Any

from .._engine.interpreter.tracing import Trace
from .._experiment.storage.rows import unused
from .._optional import pandas


class Steps(Trace):
    """A lazy iterator of `Step`."""

    def to_pandas(self) -> Any:
        """Return the remaining steps: a row for each, with the state after it. Needs pandas."""
        steps = list(self)
        names = list(steps[0].state) if steps else []
        keys = ["time", "event", "args", *["instance", "line"] * bool(self.run.program.outline)]
        own = [unused(key, set(names)) for key in keys]
        rows = [(*(getattr(s, key) for key in keys), *map(s.state.get, names)) for s in steps]
        return pandas().DataFrame(rows, columns=[*own, *names])
