"""Keeps the diagnostics of the open models up to date, without ever making the editor wait."""

from __future__ import annotations

import asyncio
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .._diagnostics.diagnostic import Diagnostic
from .._diagnostics.source import Source, Span
from .messages import Draft, Examined, Facts, News
from .project import Project, real
from .worker import Crash, Worker

_PAUSE = 0.01  # seconds without a key, before the text is parsed
_QUOTED = re.compile(r'"[^"\n]*"')


@dataclass
class Document:
    """A model that is open, and what is known of its present text."""

    diagnostics: list[Diagnostic] = field(default_factory=list)
    examined: Examined | None = None
    types: dict[tuple[str, str], str] = field(default_factory=dict)
    """From the last text that had no error."""
    edition: int = 0
    timer: asyncio.TimerHandle | None = None

    def findings(self) -> Iterator[Diagnostic]:
        yield from self.diagnostics
        yield from self.examined.diagnostics if self.examined else ()


class Session:
    """`publish` is given a file, and all that there is to say about it."""

    def __init__(self, publish: Callable[[Path, list[Diagnostic]], None]) -> None:
        self.project, self.documents = Project(), dict[Path, Document]()
        self._publish, self._marked = publish, set[Path]()
        self._quick, self._slow, self._drawing = Worker(2), Worker(0), Worker(0)

    def close(self) -> None:
        for each in (self._quick, self._slow, self._drawing):
            each.close()

    def changed(self, path: Path, text: str | None) -> None:
        """With None, the file is closed, and counts as it is saved."""
        if text is None:
            self.project.buffers.pop(path, None)
            self._forget(path, self.documents.pop(path, Document()))
            self._tell(path)
        else:
            self.project.buffers[path] = text
            self.documents.setdefault(path, Document())
        self.recheck(self._resting_on(path))

    def recheck(self, paths: list[Path]) -> None:
        for path in paths:
            self._forget(path, document := self.documents[path])
            document.timer = asyncio.get_running_loop().call_later(_PAUSE, self._diagnose, path)

    def changed_outside(self, paths: list[Path]) -> None:
        """Check again the models that may import or read these files, or files in these folders."""
        names = {each.name.casefold() for each in paths if real(each) not in self.documents}
        concerned = []
        for path in self.documents:
            index = self.project.index(path)
            texts = (each.file.source.text for each in (index, *index.imports))
            quoted = " ".join(each for text in texts for each in _QUOTED.findall(text)).casefold()
            if any(name in quoted for name in names):
                concerned.append(path)
        self.recheck(concerned)

    def saved(self, path: Path) -> None:
        for each in self._resting_on(path):
            listener = self._listener(each, self._examined)
            self._slow.submit(each, "examine", self._draft(each), listener=listener)

    def findings(self, path: Path) -> list[tuple[Document, Diagnostic]]:
        """Those of a file that is imported come from the models that import it."""
        found = {
            (each.line, each.column, each.code, each.message): (document, each)
            for owner, document in self.documents.items()
            for each in document.findings()
            if _file_of(each, owner) == path
        }
        return list(found.values())

    async def diagram(self, path: Path) -> News:
        loop, answers = asyncio.get_running_loop(), asyncio.Queue[Any]()
        listener = _on(loop, answers.put_nowait)
        self._drawing.submit(object(), "draw", self._draft(path), listener=listener)
        answer = await answers.get()
        return {"error": answer.reason} if isinstance(answer, Crash) else dict(answer)

    def _resting_on(self, path: Path) -> list[Path]:
        others = (each for each in self.documents if each != path)
        users = [e for e in others if any(x.path == path for x in self.project.index(e).imports)]
        return [path] * (path in self.documents) + users

    def _forget(self, path: Path, document: Document) -> None:
        document.edition, document.examined = document.edition + 1, None
        if document.timer:
            document.timer.cancel()
        self._quick.cancel(path)
        self._slow.cancel(path)

    def _draft(self, path: Path) -> Draft:
        return Draft(path, self.project.text(path), dict(self.project.buffers))

    def _diagnose(self, path: Path) -> None:
        """A syntax error is also looked for here, since the worker may still be busy."""
        listener = self._listener(path, self._diagnosed)
        self._quick.submit(path, "diagnose", self._draft(path), listener=listener)
        if error := self.project.index(path).file.error:
            self._quick.cancel(path)
            self._diagnosed(path, Facts([error]))

    def _listener(self, path: Path, take: Callable[[Path, Any], None]) -> Callable[[Any], None]:
        """It is called on another thread, and perhaps after the next edit."""
        document = self.documents[path]
        edition, loop = document.edition, asyncio.get_running_loop()

        def hear(message: Any) -> None:
            if isinstance(message, Crash) and document.edition == edition:
                start = Span(Source(str(path), self.project.text(path)), 0, 0)
                failure = Diagnostic("unchecked", "warning", message.reason, _span=start)
                self._diagnosed(path, Facts([*document.diagnostics, failure]))
            elif document.edition == edition:
                take(path, message)

        return _on(loop, hear)

    def _diagnosed(self, path: Path, facts: Facts) -> None:
        document = self.documents[path]
        document.types = facts.types or document.types
        if facts.diagnostics is not None:
            document.diagnostics = facts.diagnostics
            self._tell(path)

    def _examined(self, path: Path, examined: Examined) -> None:
        self.documents[path].examined = examined
        self._tell(path)

    def _tell(self, path: Path) -> None:
        documents = self.documents.items()
        marked = {_file_of(each, owner) for owner, own in documents for each in own.findings()}
        for each in sorted({path, *marked, *self._marked}):
            self._publish(each, [diagnostic for _, diagnostic in self.findings(each)])
        self._marked = marked


def _file_of(diagnostic: Diagnostic, model: Path) -> Path:
    return real(Path(diagnostic.file)) if diagnostic.file else model


def _on(loop: asyncio.AbstractEventLoop, take: Callable[[Any], None]) -> Callable[[Any], None]:
    def hand_over(message: Any) -> None:
        with suppress(RuntimeError):  # the server is ending
            loop.call_soon_threadsafe(take, message)

    return hand_over
