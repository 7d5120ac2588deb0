"""Standard output and error: messages, colour, and exit statuses."""

import codecs
import functools
import io
import json
import logging
import os
import re
import shutil
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TextIO

import typer

from .._diagnostics.errors import ModelError, UsageError
from .._output import unwritable

MODEL_FAULT, WRONG_USAGE, INTERRUPTED = 1, 2, 130

_COLOURS = {
    r"(?<![^ \n])(?:error|breaks|matters)(?=:)|(?<= )\^+$": "1;31",
    r"(?<![^ \n])(?:warning|possible)(?=:)": "1;33",
    r"(?<=^  )hint(?=:)": "1;36",
}


def prepare_streams() -> None:
    """Spell out what the console cannot encode, instead of failing on it."""
    codecs.register_error("eventgraph", _spelled_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="eventgraph")
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    logging.disable()  # Dask logs a traceback for a lost connection, which we report ourselves


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text = error.object[error.start : error.end].replace("±", "+/-")
    return text.encode("ascii", "backslashreplace").decode(), error.end


def in_colour(stream: TextIO) -> bool:
    return stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def say(message: object, stream: TextIO | None = None) -> None:
    """Print diagnostics, on standard error unless they are the command's result."""
    text, stream = str(message), stream or sys.stderr
    if in_colour(stream):
        for pattern, colour in _COLOURS.items():
            text = re.sub(pattern, f"\x1b[{colour}m\\g<0>\x1b[0m", text, flags=re.MULTILINE)
    sys.stdout.flush()
    print(text, file=stream)


def print_json(value: Any) -> None:
    print(json.dumps(value, allow_nan=False))


def width() -> int:
    return max(60, shutil.get_terminal_size().columns) if sys.stdout.isatty() else 80


def status_of(error: ModelError) -> int:
    return WRONG_USAGE if isinstance(error, UsageError) else MODEL_FAULT


def guarded(command: Callable[..., int | None]) -> Callable[..., None]:
    """Turn what a command returns or raises into a message and an exit status."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        try:
            try:
                status = command(**arguments) or 0
            except ModelError as error:
                say(error)
                status = status_of(error)
            except KeyboardInterrupt:
                say("Interrupted.")
                status = INTERRUPTED
            sys.stdout.flush()
        except OSError as error:
            # Python flushes once more on exit, and must not fail again.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            status = 0 if isinstance(error, BrokenPipeError) else WRONG_USAGE  # 0: seen enough
            if status:
                say(unwritable(Path(error.filename or "the output"), error))
        raise typer.Exit(status)

    return run
