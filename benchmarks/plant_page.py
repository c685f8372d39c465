"""The first page of the plant's dashboard, with 200 benches and 2,000 runs."""

import shutil
import statistics
import time
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.figure import Figure
from chamberd.cli.runs import plant_at
from chamberd.model.bench import Web
from chamberd.web.server import showing_plant
from tests.feeds.lab import Lab
from tests.feeds.servers import Postgres
from tests.feeds.views import copy

BENCHES, RUNS_EACH, ROUNDS = 200, 10, 5

# The page reads only each run's own row, so two real runs are cloned. The last one is unfinished.
_CLONE_RUNS = """
    INSERT INTO chamberd_store.run_info ({columns})
    SELECT {values} FROM chamberd_store.run_info, generate_series(1, %s) b, generate_series(1, %s) n
    WHERE (status::json ->> 'state' = 'finished') = (n < %s)
"""
_CHANGED = {
    "uuid": "uuid || '-' || b || '-' || n",
    "bench_name": "'bench-' || b",
    "started_ms": "started_ms + 1000 * n",
}
_COLUMNS = """
    SELECT column_name FROM information_schema.columns
    WHERE table_name = 'run_info' AND column_name != 'run_id' AND is_generated = 'NEVER'
"""
_ADD_BENCHES = """
    INSERT INTO chamberd_store.benches
    SELECT 'bench-' || b, 'pc', now(), 600, '["main"]', '{"problems": []}', '0'
    FROM generate_series(1, %s) b
"""


def fill(url: str, folder: Path) -> None:
    lab = Lab(folder)
    finished, under_way = lab.whole_run(), lab.start()
    under_way.checkpoint()
    under_way.stress(12)
    for run in (finished, under_way):
        copy(url, run.path)
    columns = [name for (name,) in Postgres.rows(url, _COLUMNS)]
    values = ", ".join(_CHANGED.get(name, name) for name in columns)
    clone = _CLONE_RUNS.format(columns=", ".join(columns), values=values)
    Postgres.rows(url, clone, BENCHES, RUNS_EACH, RUNS_EACH)
    Postgres.rows(url, _ADD_BENCHES, BENCHES)


def measure(folder: Path) -> Iterator[Figure]:
    with Postgres() as server, sync_playwright() as driver:
        fill(url := server.new_database(), folder)
        browser = driver.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--no-sandbox"]
        )
        seconds = []
        with showing_plant(plant_at(url), Web(), None) as address:
            for _ in range(ROUNDS):
                page = browser.new_context().new_page()
                began = time.perf_counter()
                page.goto(address)
                page.locator(".benches tbody tr").nth(BENCHES).wait_for()
                seconds.append(time.perf_counter() - began)
        browser.close()
    work = f"The plant's first page, {BENCHES} benches and {BENCHES * RUNS_EACH:,} runs"
    basis = f"the slowest of {ROUNDS}: {max(seconds):.2f} s"
    yield Figure(work, statistics.median(seconds), "s", at_most=1, basis=basis)
