"""`eg watch`: one page on this machine alone, which follows a model's files."""

from __future__ import annotations

import json
import secrets
import sys
import threading
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.resources import files
from pathlib import Path
from socketserver import TCPServer
from typing import Any

from .messages import News, Stamps, stamp
from .worker import Crash, Worker

_ADDRESS = "127.0.0.1"
_POLL, _LONG_POLL = 0.05, 25  # seconds
_PARTS = ("diagram", "results", "findings")


class Live:
    """What the page shows. A part that is `stale` is from an earlier text of the model."""

    def __init__(self, path: Path, params: dict[str, Any], options: dict[str, Any]) -> None:
        self._path, self._job = path, (path, params, options)
        self._worker = Worker(0, spare=True)
        self._changed = threading.Condition()
        self._stamps: Stamps = {path.absolute(): ()}
        self._shown: News = dict.fromkeys((*_PARTS, "error", "status"), "")
        self._shown |= {"title": path.stem, "stale": [], "edition": ""}

    def follow(self, stop: threading.Event) -> None:
        """Start again after each save. Waiting one more turn lets an editor finish writing."""
        try:
            last = None
            while not stop.wait(_POLL):
                with self._changed:
                    now = {each: stamp(each) for each in self._stamps}
                    if now != self._stamps and now == last:
                        self._stamps = now
                        self._worker.submit(0, "present", *self._job, listener=self._hear)
                        self._show({"status": "Reading", "stale": list(_PARTS)})
                last = now
        finally:
            self._worker.close()

    def after(self, edition: str) -> News:
        """Wait a while for something else than this to show."""
        with self._changed:
            self._changed.wait_for(lambda: self._shown["edition"] != edition, _LONG_POLL)
            return self._shown

    def _hear(self, message: News | Crash) -> None:
        news: News = (
            {"error": message.reason, "status": ""} if isinstance(message, Crash) else message
        )
        with self._changed:
            if "files" in news:  # those of the last good text are still followed
                own = self._path.absolute()
                kept = self._stamps if news["error"] else {own: self._stamps[own]}
                self._stamps = news.pop("files") | kept
            self._show(news | {"stale": [k for k in self._shown["stale"] if k not in news]})

    def _show(self, news: News) -> None:
        self._shown = self._shown | news | {"edition": secrets.token_hex(6)}
        self._changed.notify_all()


class PageServer(ThreadingHTTPServer):
    """The page shows the model's data, so its address holds a token that nobody can guess."""

    daemon_threads = True
    allow_reuse_address = sys.platform != "win32"  # there, it would let two servers share a port
    allow_reuse_port = False

    def __init__(self, live: Live, port: int) -> None:
        self.live = live
        super().__init__((_ADDRESS, port), _Handler)
        self.port = self.socket.getsockname()[1]
        self.page = f"/{secrets.token_urlsafe(16)}/"
        self.url = f"http://{_ADDRESS}:{self.port}{self.page}"

    def server_bind(self) -> None:
        TCPServer.server_bind(self)  # without asking a name server what this machine is called

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A tab that is closed breaks off its request."""


class _Handler(BaseHTTPRequestHandler):
    server: PageServer

    def do_GET(self) -> None:
        """Another site can point a name of its own at this address, but cannot forge `Host`."""
        port, (path, _, query) = self.server.port, self.path.partition("?")
        hosts = [[name + f":{port}" * (port != 80)] for name in (_ADDRESS, "localhost")]
        if [each.lower() for each in self.headers.get_all("Host", [])] not in hosts:
            self.send_error(HTTPStatus.FORBIDDEN)
        elif not secrets.compare_digest(path.encode(), self.server.page.encode()):
            hint = "Open the whole address that eg watch printed when it started"
            self.send_error(HTTPStatus.NOT_FOUND, explain=hint)
        elif query.startswith("after="):
            shown = self.server.live.after(query.removeprefix("after="))
            self._send("application/json", json.dumps(shown), "default-src 'none'")
        else:
            nonce = secrets.token_urlsafe()
            page = files(__package__).joinpath("live.html").read_text(encoding="utf-8")
            own = f"script-src 'nonce-{nonce}'; style-src 'nonce-{nonce}'; connect-src 'self'"
            policy = f"default-src 'none'; img-src data:; frame-ancestors 'none'; {own}"
            self._send("text/html", page.replace("NONCE", nonce), policy)

    def _send(self, kind: str, text: str, policy: str) -> None:
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(body := text.encode())))
        self.send_header("Content-Security-Policy", policy)
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("Referrer-Policy", "no-referrer")
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        """The terminal stays quiet."""
