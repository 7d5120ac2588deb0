"""Gives a command the options of a group, which reach it as the API's keywords."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

from .._api.options import keywords
from .._limits import Limits
from . import options as o

Command = Callable[..., int | None]

_FLAGS = {
    "until": o.Until,
    "max_events": o.MaxEvents,
    "seed": o.Seed,
    "warmup": o.AnyWarmup,
    "replications": o.Replications,
    "replication": o.Replication,
    "confidence": o.Confidence,
    "percentiles": o.Percentiles,
    "precision": o.Precision,
    "max_replications": o.MaxReplications,
    "allow_unfinished": o.AllowUnfinished,
    "batches": o.Batches,
    "every": o.Every,
    "cycle": o.Cycle,
    "csv": o.Csv,
    "resume": o.Resume,
    "records": o.Records,
    "force": o.Force,
    "tie_order": o.TieOrder,
    "engine": o.Engine,
    "jobs": o.Jobs,
    "executor": o.Cluster,
}
_LIMITS = {
    "pending": o.MaxPending,
    "items": o.MaxItems,
    "iterations": o.MaxIterations,
    "instant": o.MaxInstant,
    "runs": o.MaxRuns,
}


def with_options(group: type) -> Callable[[Command], Command]:
    """The command's last parameter is `**options`."""
    known = {each.name: each for each in keywords(group)}
    flags = {name: known[name].replace(annotation=_FLAGS[name]) for name in _FLAGS if name in known}
    if "replications" not in known:  # nor are there pilot runs, then
        flags["warmup"] = known["warmup"].replace(annotation=o.Warmup)
    if "records" in known:
        flags["records"] = flags["records"].replace(default=None)
    limits = [name for name in _LIMITS if name != "runs" or "replications" in known]
    for name in limits:
        words = {"name": f"max_{name}", "default": getattr(Limits, name)}
        flags[f"max_{name}"] = known["limits"].replace(**words, annotation=_LIMITS[name])

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_keywords(**given: Any) -> int | None:
            given["limits"] = Limits(**{name: given.pop(f"max_{name}") for name in limits})
            return command(**given, **({"progress": True} if "progress" in known else {}))

        own = inspect.signature(command)
        parameters = [*list(own.parameters.values())[:-1], *flags.values()]
        vars(with_keywords)["__signature__"] = own.replace(parameters=parameters)
        with_keywords.__annotations__ = {each.name: each.annotation for each in parameters}
        return with_keywords

    return decorate
