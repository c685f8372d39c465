"""Lab PCs as processes of their own, each running the real `chamberd sync`."""

import multiprocessing
import os
import sys
from contextlib import redirect_stdout

import psycopg  # noqa: F401 - loaded once, before the forks

import chamberd.cli.runs
import chamberd.config
import chamberd.feeds.plant.upload
from chamberd.cli.main import build, main
from chamberd.feeds.plant import rows

build()  # It imports every command.


def start_sync(folder, url, page=None):
    """Forked from a process that has done the imports, so that many can start at one moment."""
    context = multiprocessing.get_context("spawn" if sys.platform == "win32" else "forkserver")
    if sys.platform != "win32":
        context.set_forkserver_preload(["pytest", __name__])
    process = context.Process(target=_sync, args=(str(folder), url, page), daemon=True)
    process.start()
    return process


def _sync(folder, url, page):
    rows.PAGE = page or rows.PAGE
    sys.argv = [chamberd.__name__, "sync", folder, "--to", url]
    with open(os.devnull, "w") as nowhere, redirect_stdout(nowhere):  # noqa: PTH123
        main()
