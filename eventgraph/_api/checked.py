"""What `Model.check` returns."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any

from .._analysis.findings import Coverage, Findings, Repair, Tie
from .._diagnostics.diagnostic import Diagnostic
from .._views import check_text


@dataclass(frozen=True)
class Check:
    """The findings on a model. `str()` gives them as `eg check` prints them."""

    diagnostics: list[Diagnostic]
    """Structure warnings, near ties, and failures that no tie order causes."""
    ties: list[Tie]
    """A verdict for each pair of events that ties or could, the gravest first."""
    _file: str = field(repr=False)
    _coverage: list[Coverage] = field(repr=False)
    _repair: Repair | None = field(repr=False)

    @property
    def ok(self) -> bool:
        """There is no error, and no tie that `breaks` or `matters`."""
        errors = any(each.severity == "error" for each in self.diagnostics)
        return not errors and not any(tie.verdict in ("breaks", "matters") for tie in self.ties)

    @property
    def fixed_text(self) -> str | None:
        """The model's text with the proposed priorities, if there are any."""
        return self._repair.text if self._repair else None

    def to_dict(self) -> dict[str, Any]:
        """Return the findings as `eg check --json` prints them."""
        keys = ("seed", "horizon", "events", "ended", "instants", "other_outcomes")
        return {
            "file": self._file,
            "diagnostics": [each.to_dict() for each in self.diagnostics],
            "ties": [tie.to_dict() for tie in self.ties],
            "repair": [asdict(edit) for edit in self._repair.edits] if self._repair else [],
            "coverage": [
                {key: getattr(each, key) for key in keys} | {"cuts": list(each.cuts)}
                for each in self._coverage
            ],
        }

    def _text(self, strict: bool = False) -> str:
        findings = Findings(self.diagnostics, self.ties, self._coverage)
        return check_text.describe(self._file, findings, self._repair, strict)

    def __str__(self) -> str:
        return self._text()
