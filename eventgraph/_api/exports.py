"""The public API, which the package hands on."""

from .._analysis.findings import Tie
from .._diagnostics.diagnostic import Diagnostic
from .._diagnostics.errors import ModelError, RunError, UsageError
from .._engine.results import Notice, Run, Step, Waiting
from .._experiment.scenario import FailedRun
from .._experiment.statistics.summary import Summary
from .._limits import Limits
from .._version import __version__
from .checked import Check
from .experiments import FailedRunWarning, Interrupted, ModelWarning
from .model import Model, load, parse
from .result import Result
from .sweep import Sweep

__all__ = [
    "Check",
    "Diagnostic",
    "FailedRun",
    "FailedRunWarning",
    "Interrupted",
    "Limits",
    "Model",
    "ModelError",
    "ModelWarning",
    "Notice",
    "Result",
    "Run",
    "RunError",
    "Step",
    "Summary",
    "Sweep",
    "Tie",
    "UsageError",
    "Waiting",
    "__version__",
    "load",
    "parse",
]
