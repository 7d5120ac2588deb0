"""What `Model.run` returns."""

from dataclasses import dataclass, field
from typing import Any

from .._engine.results import Run, strict
from .._experiment.summary import Summary
from .._views import run_text


@dataclass(frozen=True)
class Result:
    model: str
    seed: int
    engine: str
    params: dict[str, Any] = field(repr=False)
    runs: list[Run] = field(repr=False)
    summary: dict[str, Summary]

    def to_dict(self) -> dict[str, Any]:
        """Return the result as `eg run --json` prints it."""
        return {
            "model": self.model,
            "seed": self.seed,
            "engine": self.engine,
            "params": strict(self.params),
            "runs": [run.to_dict() for run in self.runs],
            "summary": {name: each.to_dict() for name, each in self.summary.items()},
        }

    def _text(self, details: bool = False) -> str:
        return "\n".join(
            [f"{self.model}, seed {self.seed}", *run_text.describe(self.runs[0], details)]
        )

    def __str__(self) -> str:
        return self._text()
