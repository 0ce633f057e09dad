"""The server: on the loopback address alone, and only for the page that holds its token."""

import asyncio
import json
import secrets
import signal
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from importlib.resources import files
from typing import Any
from urllib.parse import quote

import tornado.web
from tornado.httpserver import HTTPServer
from tornado.netutil import bind_sockets

from wellflow.errors import InputError
from wellflow.records.tables.text import MAX_MEGABYTES
from wellflow.workbench import page
from wellflow.workbench.session import Session

_LOOPBACK = "127.0.0.1"
_HEADERS = {
    # Bokeh styles its own elements. Nothing may come from, or go to, any other address.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "style-src 'self' 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Workbench:
    """A session, and what its page must show to reach it."""

    def __init__(self, session: Session, port: int) -> None:
        try:
            self._sockets = bind_sockets(port, _LOOPBACK)
        except OSError as error:
            raise InputError(
                f"--port {port}: cannot listen there ({error.strerror}); choose another, or none"
            ) from None
        self.session, self.port = session, self._sockets[0].getsockname()[1]
        self.token = secrets.token_urlsafe(24)
        #: Other users can read a browser's command line, so it is given a token that works once.
        self.tickets: set[str] = set()

    @property
    def address(self) -> str:
        return f"http://{_LOOPBACK}:{self.port}/?token={self.token}"

    async def serve(self, listening: Callable[[], object], *, browser: bool) -> None:
        """Answer the page until the process is interrupted or ended."""
        routes: Any = [
            ("/", _Page),
            ("/do", _Action),
            ("/upload", _Upload),
            ("/download", _Download),
            (r"/static/(\w+\.(?:js|css))", _Static),
            (r"/bokeh/(bokeh(?:-api)?\.min\.js)", _Bokeh),
        ]
        # Tornado's own log would hold the token.
        application = tornado.web.Application(routes, bench=self, log_function=lambda handler: None)
        server = HTTPServer(application, max_buffer_size=(MAX_MEGABYTES + 1) * 1_000_000)
        server.add_sockets(self._sockets)
        loop, ended = asyncio.get_running_loop(), asyncio.Event()
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            with suppress(NotImplementedError, AttributeError):  # on Windows, Ctrl-C raises
                loop.add_signal_handler(getattr(signal, name), ended.set)
        listening()
        if browser:
            self.tickets.add(ticket := secrets.token_urlsafe(24))
            loop.run_in_executor(None, webbrowser.open, self.address.replace(self.token, ticket))
        await ended.wait()
        server.stop()


@tornado.web.stream_request_body
class _Guarded(tornado.web.RequestHandler):
    """Checks each request before it takes in any of its body."""

    def initialize(self) -> None:
        self.bench: Workbench = self.settings["bench"]
        self.session = self.bench.session
        self.chunks: list[bytes] = []

    def set_default_headers(self) -> None:
        for name, value in _HEADERS.items():
            self.set_header(name, value)

    def prepare(self) -> None:
        bench, headers, token = self.bench, self.request.headers, self.get_argument("token", "")
        host = headers.get("Host")
        local = host in (f"{_LOOPBACK}:{bench.port}", f"localhost:{bench.port}")
        if not local or headers.get("Origin", f"http://{host}") != f"http://{host}":
            raise tornado.web.HTTPError(403)
        if token in bench.tickets:
            bench.tickets.remove(token)
            self.redirect(bench.address)
        elif not secrets.compare_digest(token.encode(), bench.token.encode()):
            raise tornado.web.HTTPError(403)

    def data_received(self, chunk: bytes) -> None:
        self.chunks.append(chunk)

    def write_error(self, status_code: int, **details: Any) -> None:
        self.set_header("Content-Type", "text/plain")
        refused = "Open the whole address that wellflow workbench printed."
        self.finish(refused if status_code == 403 else f"Error {status_code}")

    def send(self, content: str | bytes, kind: str) -> None:
        self.set_header("Content-Type", kind)
        self.finish(content)

    def answer(self, request: dict[str, Any]) -> None:
        self.send(json.dumps(page.answer(self.session, request)), "application/json")
        if self.session.draft.wells:
            self.session.worker.prepare()


class _Page(_Guarded):
    def get(self) -> None:
        self.send(page.frame(self.bench.token), "text/html; charset=utf-8")


class _Static(_Guarded):
    package, folder = "wellflow.workbench", "static"

    def get(self, name: str) -> None:
        file = files(self.package) / self.folder / name
        if not file.is_file():
            raise tornado.web.HTTPError(404)
        kind = "text/css" if name.endswith(".css") else "text/javascript"
        self.send(file.read_bytes(), f"{kind}; charset=utf-8")


class _Bokeh(_Static):
    package, folder = "bokeh", "server/static/js"


class _Action(_Guarded):
    def post(self) -> None:
        try:
            request = dict(json.loads(b"".join(self.chunks)))
        except (ValueError, TypeError):
            raise tornado.web.HTTPError(400) from None
        self.answer(request)


class _Upload(_Guarded):
    def post(self) -> None:
        request = {name: self.get_argument(name, "") for name in ("value", "key", "id")}
        self.answer(request | {"action": "data.upload", "data": b"".join(self.chunks)})


class _Download(_Guarded):
    def get(self) -> None:
        download, self.session.download = self.session.download, None
        if download is None:
            raise tornado.web.HTTPError(404)
        name = quote(download.name)
        self.set_header("Content-Disposition", f"attachment; filename*=UTF-8''{name}")
        self.send(download.data, "application/octet-stream")
