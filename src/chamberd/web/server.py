"""Serves the API and the dashboard, from a thread and a loop of their own."""

import asyncio
import errno
import gc
import logging
import socket
import ssl
import sys
import tempfile
import threading
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import asynccontextmanager, contextmanager, suppress
from pathlib import Path
from typing import NoReturn

import uvicorn
from starlette.types import ASGIApp

from chamberd.daemon.operators import FileOperator, ServiceOperator
from chamberd.daemon.service import Service
from chamberd.model.bench import Web
from chamberd.model.errors import BadInput, Fault, Problem
from chamberd.model.feeds import Plant
from chamberd.store.folder import Folder
from chamberd.web import address, tls
from chamberd.web.access import is_loopback
from chamberd.web.app import build
from chamberd.web.people import People
from chamberd.web.site import Daemon, FolderSite

log = logging.getLogger("chamberd")

_LOOPBACK = "127.0.0.1"
_LOOPBACK_OF = {"0.0.0.0": _LOOPBACK, "::": "::1"}
_MOST_CONNECTIONS = 200  # Few enough to leave file descriptors for the instruments.
_PARTING_SECONDS = 3


@asynccontextmanager
async def serving(service: Service, *, dashboard: bool) -> AsyncIterator[str]:
    """Serve a daemon's bench, and yield the URL, which holds no secret."""
    folder = service.bench.data_dir
    listener, context = _listen_for_a_bench(service.bench.web, folder)
    with listener:
        loop = asyncio.get_running_loop()
        daemon = Daemon(service, ServiceOperator(service, loop), loop, address.keep_token(folder))
        where = _address_of(listener, context)
        address.leave_address(folder, *where)
        site = FolderSite(daemon.operator, daemon)
        app = build(site, dashboard=dashboard, token=daemon.token, people=People(folder))
        with _running(app, listener, context) as (server, thread):
            try:
                yield where.url
            finally:
                # A request in hand may still need this loop, so it must not be blocked.
                server.should_exit = True
                await asyncio.to_thread(thread.join)


def browse(paths: Sequence[Path], port: int = 0) -> None:
    """Show run files to this PC alone, read-only, until Ctrl-C."""
    with browsing(paths, port) as url, suppress(KeyboardInterrupt):
        gc.freeze()  # Otherwise each large reply sets off a walk through every library.
        print(f"Dashboard: {url} (Ctrl-C closes it)", file=sys.stderr, flush=True)
        wait_for_ctrl_c()


def wait_for_ctrl_c() -> NoReturn:
    while True:
        threading.Event().wait(1)  # On Windows, Ctrl-C does not end an endless wait.


@contextmanager
def browsing(paths: Sequence[Path], port: int = 0) -> Iterator[str]:
    """Serve run files, and yield the URL.

    With no port, it takes that of the daemon which made the run, so that open pages carry on.
    """
    last_port = _last_port(paths[0].parent.parent) if paths else 0
    site = FolderSite(FileOperator(Folder([path.absolute() for path in paths])))
    with (
        _listen(_LOOPBACK, port) if port else _listen_where_free(_LOOPBACK, last_port) as listener,
        _running(build(site, dashboard=True), listener),
    ):
        yield _address_of(listener).url


@contextmanager
def showing_plant(
    plant: Plant, web: Web, folder: Path | None, *, dashboard: bool = True
) -> Iterator[str]:
    """Serve a plant database, and yield the URL. Other hosts need a token from `folder`."""
    from chamberd.web.plant.site import PlantSite

    if not (folder or web.host == "localhost" or is_loopback(web.host)):
        remedy = "Add --data-dir DIR, which will hold the tokens"
        raise BadInput(Problem("other hosts need a token to look", remedy, place="--host"))
    with tempfile.TemporaryDirectory(prefix="chamberd-", ignore_cleanup_errors=True) as scratch:
        site = PlantSite(plant, Path(scratch))
        listener, context = _listen_as_asked(web, 0)
        with listener:
            where = _address_of(listener, context)
            if folder:
                folder.mkdir(parents=True, exist_ok=True)
            token, people = (address.keep_token(folder), People(folder)) if folder else (None, None)
            app = build(site, dashboard=dashboard, token=token, people=people)
            with _running(app, listener, context):
                yield where.url


@contextmanager
def _running(
    app: ASGIApp, listener: socket.socket, context: ssl.SSLContext | None = None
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
    config.load()
    config.ssl = context
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listener.dup()],), name="web", daemon=True)
    thread.start()
    try:
        yield server, thread
    finally:
        server.should_exit = True
        thread.join()


def _listen_for_a_bench(web: Web, folder: Path) -> tuple[socket.socket, ssl.SSLContext | None]:
    """Listen as the bench asks, or else on loopback.

    A busy port, a network that is not up or a bad certificate must not keep a run from resuming.
    """
    try:
        return _listen_as_asked(web, _last_port(folder))
    except (BadInput, Fault) as error:
        log.warning("%s. The API is on this PC alone, at the address that `status` shows", error)
        return _listen(_LOOPBACK, 0), None


def _listen_as_asked(web: Web, last_port: int) -> tuple[socket.socket, ssl.SSLContext | None]:
    context = tls.server_context(web.certificate, web.key) if web.certificate else None
    if web.port:
        return _listen(web.host, web.port), context
    return _listen_where_free(web.host, last_port), context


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
            return last.port
    return 0


def _address_of(listener: socket.socket, context: ssl.SSLContext | None = None) -> address.Address:
    """Return the address at which this PC reaches the listener."""
    host, port = listener.getsockname()[:2]
    return address.Address(_LOOPBACK_OF.get(host, host), port, context is not None)
