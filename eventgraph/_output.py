"""Writes files so that nothing is lost: whole or not at all, and never over an input."""

import hashlib
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import BinaryIO, NamedTuple

from ._diagnostics.catalogue import inputs as say
from ._diagnostics.errors import UsageError
from ._termination import on_termination


class Signature(NamedTuple):
    """Enough of a file to notice that it has been written since."""

    inode: int
    size: int
    modified: int


def signature_of(path: Path) -> Signature | None:
    """Return None if there is no such file."""
    if not path.is_file():
        return None
    found = path.stat()
    return Signature(found.st_ino, found.st_size, found.st_mtime_ns)


def check_writable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Raise UsageError now if writing this file would fail later, or destroy one of the inputs."""
    try:
        with suppress(FileNotFoundError):
            path.stat()  # this fails for links that lead round in a circle
        if path.is_file() and any(_same_file(path, each) for each in inputs):
            raise UsageError(say.OVERWRITES_INPUT.at(None, path=path))
        if path.is_dir():
            raise IsADirectoryError(0, "it is a folder")
        if path.exists() and not os.access(path, os.W_OK):
            raise PermissionError(0, "it is read-only")
        for number, stream in ((1, "standard output"), (2, "standard error")):
            if path.is_file() and _is_open_as(path, number):
                raise OSError(0, f"{stream} goes to the same file")
        if path.is_file():
            path.open("ab").close()  # on Windows, this fails while Excel has it open
        if not is_device(path):
            with _temporary_beside(path) as probe:
                probe.touch(exist_ok=False)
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
    try:
        if is_device(path):
            with path.open("wb") as file:
                yield file
            return
        with _temporary_beside(path) as temporary:
            with temporary.open("xb") as file:
                if path.exists():
                    shutil.copymode(path, temporary)
                yield file
                file.flush()
                os.fsync(file.fileno())
            temporary.replace(os.path.realpath(path))
    except OSError as error:
        raise unwritable(path, error) from None


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keep other commands from writing a file, or the records in a folder. The lock ends with the
    process, even a killed one.

    Raises UsageError if another holds it. Where the file system has no locks, go on without.
    """
    import filelock  # slow to import

    if is_device(path):
        yield
        return
    target = Path(os.path.realpath(path))
    digest = hashlib.sha256(os.fsencode(target.name)).hexdigest()[:12]
    name = (target if target.is_dir() else target.parent) / f".eg-{digest}.lock"
    lock, held = filelock.FileLock(name, timeout=0), False

    def remove() -> None:
        with suppress(OSError):  # Windows removes it on release
            if held:
                name.unlink()

    with suppress(NotImplementedError, OSError):
        try:
            while not held:
                lock.acquire()
                held = name.exists()
                if not held:  # its last holder has just removed it
                    lock.release()
        except filelock.Timeout:
            raise UsageError(say.BEING_WRITTEN.at(None, path=path)) from None
    try:
        with on_termination(remove):
            yield
    finally:
        remove()
        lock.release()


def spare_name(path: Path, label: str = "") -> Path:
    """Return a name beside a file that is not taken, such as `runs-2.csv` or `runs-LABEL.csv`."""
    stem = f"{path.stem}-{label}" if label else path.stem
    spare, numbers = path.with_name(stem + path.suffix), count(2)
    while spare == path or os.path.lexists(spare):
        spare = path.with_name(f"{stem}-{next(numbers)}{path.suffix}")
    return spare


def unwritable(path: Path, error: Exception) -> UsageError:
    missing = isinstance(error, FileNotFoundError)
    reason = "its folder does not exist" if missing else getattr(error, "strerror", None) or error
    held = isinstance(error, PermissionError) and error.errno and path.is_file()
    hint = "if another program, such as Excel, has it open, close it there" * bool(held)
    return UsageError(say.UNWRITABLE.at(None, path=path, reason=str(reason).lower(), hint=hint))


def is_device(path: Path) -> bool:
    """Say whether it is a device or a pipe, such as `/dev/null`, or `nul` on Windows."""
    return path.exists() and not (path.is_file() or path.is_dir())


def _is_open_as(path: Path, descriptor: int) -> bool:
    with suppress(OSError):
        return bool(path.stat().st_ino) and os.path.samestat(path.stat(), os.fstat(descriptor))
    return False


def _same_file(a: Path, b: Path) -> bool:
    """Some network drives give every file the inode 0; there, only the names can tell."""
    try:
        b.stat()
    except (OSError, ValueError):  # a model may name a file that it never opens
        return False
    if a.stat().st_ino and b.stat().st_ino:
        return a.samefile(b)
    return os.path.realpath(a).casefold() == os.path.realpath(b).casefold()


@contextmanager
def _temporary_beside(path: Path) -> Iterator[Path]:
    """Give a hidden name in a file's folder, and remove whatever is left under it."""
    temporary = Path(os.path.realpath(path)).parent / f".eg-{uuid.uuid4().hex[:12]}.tmp"
    with on_termination(temporary.unlink):
        try:
            yield temporary
        finally:
            with suppress(OSError):
                temporary.unlink()
