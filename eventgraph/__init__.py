"""Discrete-event simulation with Schruben's event graphs.

The names exported here are the whole public API.
"""

from ._analysis.findings import Tie
from ._api.checked import Check
from ._api.experiments import FailedRunWarning, Interrupted
from ._api.model import Model, load, parse
from ._api.result import Result
from ._api.sweep import Sweep
from ._diagnostics.diagnostic import Diagnostic
from ._diagnostics.errors import ModelError, RunError, UsageError
from ._engine.results import Notice, Run, Step
from ._experiment.study import FailedRun
from ._experiment.summary import Summary
from ._limits import Limits
from ._version import __version__

__all__ = [
    "Check",
    "Diagnostic",
    "FailedRun",
    "FailedRunWarning",
    "Interrupted",
    "Limits",
    "Model",
    "ModelError",
    "Notice",
    "Result",
    "Run",
    "RunError",
    "Step",
    "Summary",
    "Sweep",
    "Tie",
    "UsageError",
    "__version__",
    "load",
    "parse",
]
