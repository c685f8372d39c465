"""Serves the API and the dashboard, from a thread and a loop of their own."""

import asyncio
import errno
import logging
import socket
import sys
import threading
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import asynccontextmanager, contextmanager, suppress
from pathlib import Path

import uvicorn
from starlette.types import ASGIApp

from chamberd.daemon.operators import FileOperator, ServiceOperator
from chamberd.daemon.service import Service
from chamberd.model.bench import Web
from chamberd.model.errors import Fault
from chamberd.store.folder import Folder
from chamberd.web import address
from chamberd.web.app import build
from chamberd.web.site import Daemon, Site

log = logging.getLogger("chamberd")

_LOOPBACK_OF = {"0.0.0.0": "127.0.0.1", "::": "::1"}
_MOST_CONNECTIONS = 200  # Well short of what would leave the instruments no descriptors.
_PARTING_SECONDS = 3


@asynccontextmanager
async def serving(service: Service, *, dashboard: bool) -> AsyncIterator[str]:
    """Yields the address, which holds no secret."""
    folder = service.bench.data_dir
    with _listen_for_a_bench(service.bench.web, folder) as listener:
        daemon = Daemon(service, asyncio.get_running_loop(), address.keep_token(folder))
        address.leave_address(folder, *_reached_at(listener))
        site = Site(ServiceOperator(service, daemon.loop), daemon)
        with _running(build(site, dashboard=dashboard), listener) as (server, thread):
            try:
                yield address.url_of(*_reached_at(listener))
            finally:
                # A request in hand may still need this loop, so it must not be blocked.
                server.should_exit = True
                await asyncio.to_thread(thread.join)


def browse(paths: Sequence[Path], port: int = 0) -> None:
    """Shows run files to this PC alone, and changes nothing. Blocks until Ctrl-C."""
    with browsing(paths, port) as url, suppress(KeyboardInterrupt):
        print(f"Dashboard: {url} (Ctrl-C closes it)", file=sys.stderr, flush=True)
        while True:
            threading.Event().wait(1)  # On Windows, Ctrl-C does not end an endless wait.


@contextmanager
def browsing(paths: Sequence[Path], port: int = 0) -> Iterator[str]:
    """With no port, it takes that of the daemon which made the run: open pages then carry on."""
    host, last_port = "127.0.0.1", _last_port(paths[0].parent.parent) if paths else 0
    site = Site(FileOperator(Folder([path.absolute() for path in paths])))
    with (
        _listen(host, port) if port else _listen_where_free(host, last_port) as listener,
        _running(build(site, dashboard=True), listener),
    ):
        yield address.url_of(*_reached_at(listener))


@contextmanager
def _running(
    app: ASGIApp, listener: socket.socket
) -> Iterator[tuple[uvicorn.Server, threading.Thread]]:
    logging.getLogger("uvicorn.error").setLevel(logging.ERROR)  # Any stranger can cause a warning.
    config = uvicorn.Config(
        app,
        http="h11",
        ws="none",
        loop="asyncio",
        log_config=None,
        access_log=False,
        proxy_headers=False,
        server_header=False,
        limit_concurrency=_MOST_CONNECTIONS,
        timeout_graceful_shutdown=_PARTING_SECONDS,
    )
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listener.dup()],), name="web", daemon=True)
    thread.start()
    try:
        yield server, thread
    finally:
        server.should_exit = True
        thread.join()


def _listen_for_a_bench(web: Web, folder: Path) -> socket.socket:
    """A port that is taken, or a network that is not up yet, must not keep a run from resuming."""
    try:
        if web.port:
            return _listen(web.host, web.port)
        return _listen_where_free(web.host, _last_port(folder))
    except Fault as error:
        log.warning("%s. The API is on this PC alone, at the address that `status` shows", error)
        return _listen("127.0.0.1", 0)


def _listen_where_free(host: str, preferred_port: int) -> socket.socket:
    try:
        return _listen(host, preferred_port)
    except Fault:
        return _listen(host, 0)


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except OSError as error:
        cause = "another program has that port" if error.errno == errno.EADDRINUSE else error
        raise Fault(f"cannot listen on {host}:{port}: {cause}") from None


def _last_port(folder: Path) -> int:
    with suppress(OSError):
        if last := address.read_address(folder):
            return last[1]
    return 0


def _reached_at(listener: socket.socket) -> tuple[str, int]:
    host, port = listener.getsockname()[:2]
    return _LOOPBACK_OF.get(host, host), port
