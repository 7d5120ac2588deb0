"""The records of a result or a sweep. Their code is loaded only when they are asked for."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._experiment.findings import Findings
from .._optional import pandas
from .._views.progress import progress_bar


def frames_of(findings: Sequence[Findings], progress: bool = False) -> dict[str, Any]:
    from .._experiment.storage.records import record_frames

    with progress_bar(progress) as advance:
        return record_frames(findings, pandas("`records`"), advance)


def write(findings: Sequence[Findings], folder: Path, progress: bool) -> None:
    from .._experiment.storage.records import write_records

    with progress_bar(progress) as advance:
        write_records(findings, folder, advance)
