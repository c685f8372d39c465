"""Runs the daemon together with its log, its feeds and its API, or a plant's dashboard alone."""

import asyncio
import gc
import logging
import os
import signal
import sys
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import Any

from chamberd.cli.output import print_json
from chamberd.config import load_bench
from chamberd.config.salvage import salvage_bench
from chamberd.daemon import systemd
from chamberd.daemon.process import operate
from chamberd.daemon.service import Service
from chamberd.feeds.running import feeding
from chamberd.model.bench import Web
from chamberd.store.folder import is_owned
from chamberd.store.placement import misplaced

log = logging.getLogger("chamberd")


class _ToStderr(logging.Handler):
    """Writes to the current `sys.stderr`, which a live display replaces while it is shown."""

    def emit(self, record: logging.LogRecord) -> None:
        try:
            print(self.format(record), file=sys.stderr, flush=True)
        except OSError:  # A terminal that has gone away must not end the run.
            return


def log_to_stderr(*, stamped: bool) -> None:
    handler = _ToStderr()
    stamp = "%(asctime)s " if stamped and "JOURNAL_STREAM" not in os.environ else ""
    handler.formatter = logging.Formatter(f"{stamp}%(message)s", "%Y-%m-%dT%H:%M:%SZ")
    handler.formatter.converter = time.gmtime
    log.handlers, log.propagate = [handler], False
    log.setLevel(logging.INFO)
    # Each link fault is logged as an event, so these libraries' messages would only repeat it.
    for library in ("pymodbus", "pyvisa"):
        logging.getLogger(library).setLevel(logging.CRITICAL)


@asynccontextmanager
async def accompanied(service: Service, *, web: bool) -> AsyncIterator[str]:
    """Start the feeds and the API, and yield its URL. On leaving, the runs are made safe first."""
    from chamberd.web.server import serving

    async with feeding(service), serving(service, dashboard=web) as url:
        gc.freeze()  # Otherwise a full collection walks every library, and holds up the polls.
        if web:
            log.info("Dashboard: %s", url)
        try:
            yield url
        finally:
            await service.interrupt()


def serve_bench(
    path: Path, *, web: bool, as_json: bool, notify: Callable[[str], None] = systemd.notify
) -> None:
    """Serve until SIGTERM or Ctrl-C. `notify` tells the supervisor how it stands."""
    log_to_stderr(stamped=True)
    started = False

    async def main(service: Service, told_to_go: asyncio.Event) -> None:
        nonlocal started
        bench = service.bench
        async with accompanied(service, web=web) as url:
            await service.resume_all()
            started = True
            if bench.feeds.alerts:
                from chamberd.feeds.alerts import failed_start

                failed_start.forget(bench)
            runs = [run.info.name for run in service.runs.values()]
            log.info("Serving the bench %s, with its runs in %s", bench.name, bench.data_dir)
            if warning := misplaced(bench.data_dir):
                log.warning("warning: %s", warning)
            if as_json:
                print_json({"bench": bench.name, "url": url, "resumed": runs})
                sys.stdout.flush()
            notify("READY=1")
            watchdog = asyncio.create_task(systemd.feed_watchdog(service.health.is_polling, notify))
            await told_to_go.wait()
            notify("STOPPING=1")
            watchdog.cancel()

    try:
        operate(load_bench(path), main)
    except Exception as error:
        if not started:
            _tell_of_a_failed_start(path, error)
        raise


def _tell_of_a_failed_start(path: Path, error: Exception) -> None:
    bench, _ = salvage_bench(path)
    if bench.feeds.alerts and not is_owned(bench):  # A second daemon's refusal harms nothing.
        from chamberd.feeds.alerts import failed_start

        failed_start.tell(bench, str(error))


def serve_plant(
    url: str, listening: dict[str, Any], data_dir: Path | None, *, web: bool, as_json: bool
) -> None:
    """Show a plant database until SIGTERM or Ctrl-C. `listening` has the keys of `[web]`."""
    from chamberd.cli.runs import label, plant_at
    from chamberd.web.server import showing_plant, wait_for_ctrl_c

    plant = plant_at(url, "--plant")
    log_to_stderr(stamped=True)
    with showing_plant(plant, Web(**listening), data_dir, dashboard=web) as address:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with suppress(KeyboardInterrupt):
            log.info("Showing %s, read-only. Dashboard: %s", label(url), address)
            if as_json:
                print_json({"plant": label(url), "url": address})
                sys.stdout.flush()
            systemd.notify("READY=1")
            wait_for_ctrl_c()
