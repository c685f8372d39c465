"""What one broker and one plant database carry, and what a broker's outage costs the polls.

Run from the checkout: python -m benchmarks.plant. It starts Mosquitto and PostgreSQL on loopback.
Senders, servers and the subscriber share this machine, so each rate is a floor for the server's.
"""

import asyncio
import json
import statistics
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from tests.feeds.lab import Lab, Run
from tests.feeds.polling import lateness, polling
from tests.feeds.servers import Mosquitto, Postgres, Subscriber, until
from tests.feeds.views import copy

POLLS, PCS, ROUNDS = 10_000, 20, 10

Figure = dict[str, Any]


def measure() -> list[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        long_run = Lab(folder / "long").start()
        long_run.stress(POLLS)
        return [
            *_broker(folder, long_run),
            *_database(folder, long_run),
            *asyncio.run(_punctuality(folder)),
        ]


def _figure(name: str, value: float, unit: str) -> Figure:
    return {"name": name, "value": float(f"{value:.3g}"), "unit": unit}


def _broker(folder: Path, run: Run) -> Iterator[Figure]:
    with Mosquitto(folder) as broker, Subscriber(broker.port, "+/+/+/readings") as subscriber:
        run.lab.feed_to(mqtt={"url": broker.url})
        with run.lab.feeding():
            until(lambda: subscriber.messages)
            until(lambda: len(subscriber.messages) >= 2 * POLLS, 600)
        first, *_, last = subscriber.messages
        rate = len(subscriber.messages) / (last.timestamp - first.timestamp)
    yield _figure("MQTT backlog, from run file to subscriber at QoS 1", rate, "messages/s")


def _database(folder: Path, long_run: Run) -> Iterator[Figure]:
    with Postgres() as server:
        url = server.new_database()
        runs = [Lab(folder / f"pc{number}", f"pc{number}").start() for number in range(PCS)]
        for run in runs:
            copy(url, run.path)

        size = "SELECT pg_database_size(current_database())"
        before, began = server.rows(url, size)[0][0], time.perf_counter()
        copy(url, long_run.path)
        seconds, grown = time.perf_counter() - began, server.rows(url, size)[0][0] - before
        readings = server.rows(url, "SELECT count(*) FROM environment")[0][0]
        yield _figure("First sync of a long run", readings / seconds, "readings/s")
        yield _figure("Size in the plant database", grown / readings, "bytes/reading")

        seconds = 0.0
        with ThreadPoolExecutor(PCS) as pcs:
            for _ in range(ROUNDS):
                for run in runs:
                    run.poll()
                began = time.perf_counter()
                assert list(pcs.map(lambda run: copy(url, run.path), runs)) == [1] * PCS
                seconds += time.perf_counter() - began
        name = f"Connect, copy one poll and commit, {PCS} PCs at once"
        yield _figure(name, PCS * ROUNDS / seconds, "syncs/s")


async def _punctuality(folder: Path) -> list[Figure]:
    figures = []
    with Mosquitto(folder) as broker:
        async with polling(folder / "polled", broker.url) as (_, run):
            await lateness(run, 20)
            for state, change in {
                "up": broker.thaw,
                "frozen": broker.freeze,
                "down": broker.stop,
            }.items():
                change()
                late = [1000 * seconds for seconds in await lateness(run, 150)]
                figures += [
                    _figure(
                        f"Poll lateness, broker {state}, median", statistics.median(late), "ms"
                    ),
                    _figure(f"Poll lateness, broker {state}, worst", max(late), "ms"),
                ]
    return figures


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
