"""Writes files so that nothing is lost: whole or not at all, and never over an input."""

import os
import shutil
import uuid
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ._diagnostics.catalogue import inputs as say
from ._diagnostics.errors import UsageError


def check_writable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Raise UsageError now if writing this file would fail later, or destroy one of the inputs."""
    try:
        if path.exists() and any(each.exists() and path.samefile(each) for each in inputs):
            raise UsageError(say.OVERWRITES_INPUT.at(None, path=path))
        if path.is_dir():
            raise IsADirectoryError(0, "it is a folder")
        if path.exists() and not os.access(path, os.W_OK):
            raise PermissionError(0, "it is read-only")
        if path.is_file() and _takes_standard_output(path):
            raise OSError(0, "standard output goes to the same file")
        if not _is_device(path):
            (probe := _beside(path)).touch(exist_ok=False)
            probe.unlink()
    except UsageError:
        raise
    except (OSError, ValueError) as error:
        raise unwritable(path, error) from None


def write_atomically(path: Path, data: bytes) -> None:
    """Replace a file in one step, keeping its permissions and any link that leads to it."""
    temporary = _beside(path)
    try:
        if _is_device(path):
            path.write_bytes(data)
            return
        with temporary.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, temporary)
        temporary.replace(path.resolve())
    except OSError as error:
        raise unwritable(path, error) from None
    finally:
        if temporary.exists():
            temporary.unlink()


def unwritable(path: Path, error: Exception) -> UsageError:
    missing = isinstance(error, FileNotFoundError)
    reason = "its folder does not exist" if missing else getattr(error, "strerror", None) or error
    return UsageError(say.UNWRITABLE.at(None, path=path, reason=str(reason).lower()))


def _is_device(path: Path) -> bool:
    return path.exists() and not path.is_file()


def _takes_standard_output(path: Path) -> bool:
    with suppress(OSError):
        return os.path.samestat(path.stat(), os.fstat(1))
    return False


def _beside(path: Path) -> Path:
    return path.resolve().with_name(f".eg-{uuid.uuid4().hex[:12]}.tmp")
