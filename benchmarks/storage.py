"""Durable storage, 100 readings a commit, beside bare sqlite3 and QCoDeS."""

import contextlib
import io
import random
import sqlite3
import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from benchmarks.figure import Figure
from chamberd.model.quantities import Quality
from chamberd.model.records import Commit, Measurement, Sample
from chamberd.store.writer import Writer
from tests.scripted import START, Script, small_plan

COMMITS, WIDTH, ROUNDS = 2000, 100, 11
VALUES = [random.Random(n).gauss(85, 0.1) for n in range(WIDTH)]


def polls(key: int) -> Commit:
    samples = tuple(Sample(f"sensor{n}", "temperature", value) for n, value in enumerate(VALUES))
    return Commit(key, START + key, key + 0.001, key / 3600, samples)


def scans(key: int) -> Commit:
    now, exposure = START + key * 600, key / 6
    readings = tuple(
        Measurement(
            f"S{n}", "insulation", v * 1e7, Quality.GOOD, now - 6 * n, exposure, None, "pass"
        )
        for n, v in enumerate(VALUES, 1)
    )
    return Commit(key, now, key * 600, exposure, measurements=readings)


def ours(make: Callable[[int], Commit], folder: Path) -> float:
    file = Script(folder, small_plan(WIDTH)).close()
    commits = [make(file.last_commit() + 1 + n) for n in range(COMMITS)]
    with contextlib.closing(Writer(file.path)) as writer:
        began = time.perf_counter()
        for commit in commits:
            writer.append([commit])
        return time.perf_counter() - began


def bare(folder: Path) -> float:
    """The least that stores the same: one table, the same pragmas, and rows that are ready made."""
    folder.mkdir()
    batches = [[(key, n, value, 0) for n, value in enumerate(VALUES)] for key in range(COMMITS)]
    with contextlib.closing(sqlite3.connect(folder / "bare.db")) as database:
        database.executescript("""
            PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;
            CREATE TABLE samples (time INTEGER, channel INTEGER, value REAL, quality INTEGER,
                PRIMARY KEY (time, channel)) WITHOUT ROWID""")
        began = time.perf_counter()
        for batch in batches:
            with database:
                database.executemany("INSERT INTO samples VALUES (?, ?, ?, ?)", batch)
        return time.perf_counter() - began


def qcodes(folder: Path) -> float:
    """With its defaults: a row for each reading, and a commit every 5 s."""
    import numpy as np
    from qcodes import dataset

    folder.mkdir()
    dataset.initialise_or_create_database_at(folder / "qcodes.db")
    measurement = dataset.Measurement(dataset.new_experiment("bench", "lot"))
    measurement.register_custom_parameter("channel")
    measurement.register_custom_parameter("value", setpoints=["channel"])
    channels, values = np.arange(WIDTH), np.array(VALUES)
    with contextlib.redirect_stdout(io.StringIO()), measurement.run() as saver:
        began = time.perf_counter()
        for _ in range(COMMITS):
            saver.add_result(("channel", channels), ("value", values))
        saver.flush_data_to_database(block=True)
        return time.perf_counter() - began


def measure(folder: Path) -> Iterator[Figure]:
    sides = {"ours": partial(ours, polls), "sqlite3": bare, "QCoDeS": qcodes}
    rounds = [{n: side(folder / f"{n}{r}") for n, side in sides.items()} for r in range(ROUNDS)]
    rate = {n: COMMITS * WIDTH / statistics.median(r[n] for r in rounds) for n in sides}
    for peer, target in (("QCoDeS", 1.0), ("sqlite3", 0.75)):
        basis = f"{rate['ours']:,.0f} readings/s; {peer} {rate[peer]:,.0f}"
        work = f"Durable storage, 100 readings a commit, against {peer}"
        yield Figure(work, rate["ours"] / rate[peer], "×", at_least=target, basis=basis)
    ours(scans, folder / "scans")
    empty = Script(folder / "empty", small_plan(WIDTH)).close().path.stat().st_size
    for what, place in (("polled", "ours0"), ("specimen's", "scans")):
        size = next((folder / place).glob("*/run.db")).stat().st_size
        basis = f"{size:,} bytes for {COMMITS * WIDTH:,}; {empty:,} with none"
        each = (size - empty) / COMMITS / WIDTH
        yield Figure(f"Size of a {what} reading", each, "bytes", at_most=35, basis=basis)
