"""Writes files so that nothing is lost: whole or not at all, and never over an input."""

import hashlib
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ._diagnostics.catalogue import inputs as say
from ._diagnostics.errors import UsageError


def check_writable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Raise UsageError now if writing this file would fail later, or destroy one of the inputs."""
    try:
        if path.exists() and any(_same_file(path, each) for each in inputs):
            raise UsageError(say.OVERWRITES_INPUT.at(None, path=path))
        if path.is_dir():
            raise IsADirectoryError(0, "it is a folder")
        if path.exists() and not os.access(path, os.W_OK):
            raise PermissionError(0, "it is read-only")
        if path.is_file() and _takes_standard_output(path):
            raise OSError(0, "standard output goes to the same file")
        if path.is_file():
            path.open("ab").close()  # on Windows, this fails while Excel has it open
        if not is_device(path):
            (probe := _beside(path)).touch(exist_ok=False)
            probe.unlink()
    except UsageError:
        raise
    except (OSError, ValueError) as error:
        raise unwritable(path, error) from None


def write_atomically(path: Path, data: bytes) -> None:
    with replacing(path) as file:
        file.write(data)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Replace a file in one step, keeping its permissions and any link that leads to it."""
    temporary = _beside(path)
    try:
        if is_device(path):
            with path.open("wb") as file:
                yield file
            return
        with temporary.open("xb") as file:
            yield file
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


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keep other commands from writing a file. The lock ends with the process, even a killed one.

    Raises UsageError if another holds it. Where the file system has no locks, go on without.
    """
    import filelock  # slow to import

    target = path.resolve()
    name = target.with_name(f".eg-{hashlib.sha256(os.fsencode(target.name)).hexdigest()[:12]}.lock")
    lock, held = filelock.FileLock(name, timeout=0), False
    with suppress(NotImplementedError, OSError):
        try:
            while not (held or is_device(path)):
                lock.acquire()
                if not (held := name.exists()):  # its last holder has just removed it
                    lock.release()
        except filelock.Timeout:
            reason, hint = "another command is writing it", "wait for that, or name another file"
            raise UsageError(say.UNWRITABLE.at(None, path=path, reason=reason, hint=hint)) from None
    try:
        yield
    finally:
        if held:
            with suppress(OSError):  # Windows removes it on release
                name.unlink()
            lock.release()


def unwritable(path: Path, error: Exception) -> UsageError:
    missing = isinstance(error, FileNotFoundError)
    reason = "its folder does not exist" if missing else getattr(error, "strerror", None) or error
    held = isinstance(error, PermissionError) and error.errno and path.is_file()
    hint = "if another program, such as Excel, has it open, close it there" * bool(held)
    return UsageError(say.UNWRITABLE.at(None, path=path, reason=str(reason).lower(), hint=hint))


def is_device(path: Path) -> bool:
    return path.exists() and not path.is_file()


def _takes_standard_output(path: Path) -> bool:
    with suppress(OSError):
        return bool(path.stat().st_ino) and os.path.samestat(path.stat(), os.fstat(1))
    return False


def _same_file(a: Path, b: Path) -> bool:
    """Some network drives give every file the inode 0; there, only the names can tell."""
    if not b.exists():
        return False
    if a.stat().st_ino and b.stat().st_ino:
        return a.samefile(b)
    return os.path.realpath(a).casefold() == os.path.realpath(b).casefold()


def _beside(path: Path) -> Path:
    return path.resolve().with_name(f".eg-{uuid.uuid4().hex[:12]}.tmp")
