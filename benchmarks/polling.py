"""100 instruments at 1 Hz by the real clock, with a broker and a browser attached."""

import os
import re
import statistics
import time
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import tomlkit
from playwright.sync_api import sync_playwright

from benchmarks.figure import Figure
from chamberd.config import load_pair
from chamberd.web.client import Client
from tests.feeds.servers import Mosquitto
from tests.processes import eventually, started

STATIONS, WARM_UP, SECONDS = 50, 20, 60
_LATENESS = re.compile(r"^chamberd_poll_lateness_seconds\{.*\} (\S+)$", re.MULTILINE)


def write_files(folder: Path) -> list[Path]:
    """Each station has a chamber on Modbus TCP and a supply on a serial line."""
    bench: dict = {"name": "hall", "instruments": {}, "stations": {}}
    plans = []
    for n in range(STATIONS):
        bench["instruments"] |= {
            f"chamber{n}": {"driver": "watlow-f4t", "address": f"192.0.2.{n + 1}", "run_event": 1},
            f"supply{n}": {"driver": "tdk-genesys", "address": f"/dev/ttyUSB{n}"},
        }
        bench["stations"][f"s{n}"] = {"chamber": f"chamber{n}", "supply": f"supply{n}"}
        stress = {"do": "stress", "temperature": "24 ± 5 °C", "bias": "50 V", "duration": "100 h"}
        plan = {
            "name": f"plan{n}",
            "station": f"s{n}",
            "poll_every": "1 s",
            "sequence": ["stress", "look"],
            "lot": {"id": "L", "specimens": 30},
            "checks": {"looks": {"quantity": "defects", "at_most": 0}},
            "steps": {"stress": stress, "look": {"do": "inspect", "checks": ["looks"]}},
            "safety": {"steady": "2 s"},
        }
        plans.append(folder / f"plan{n}.toml")
        plans[-1].write_text(tomlkit.dumps(plan), "utf-8")
    (folder / "bench.toml").write_text(tomlkit.dumps(bench), "utf-8")
    return plans


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def measure(folder: Path) -> Iterator[Figure]:
    plans, served, log = write_files(folder), folder / "sim" / "bench.toml", folder / "log"
    with ExitStack() as stack:
        broker = stack.enter_context(Mosquitto(folder))
        files = *plans, "--bench", folder / "bench.toml", "--dir", served.parent
        bench = stack.enter_context(started("simulate", *files, "--speed", 1, log=log))
        eventually(served.exists, bench)
        # Without its [simulation] table the daemon takes the bench for real, and keeps real time.
        table = tomlkit.parse(served.read_text("utf-8"))
        del table["simulation"]
        table["feeds"] = {"mqtt": {"url": broker.url}}
        served.write_text(tomlkit.dumps(table), "utf-8")
        daemon = stack.enter_context(started("serve", "--bench", served, log=log))
        client = eventually(lambda: Client.find(served.parent / "runs"), daemon)
        for path in plans:
            client.ask("/api/runs", load_pair(path, served)[0].model_dump_json())
        chromium = stack.enter_context(sync_playwright()).chromium
        browser = chromium.launch(executable_path="/usr/bin/chromium", args=["--no-sandbox"])
        browser.new_page().goto(client.url)
        time.sleep(WARM_UP)
        scraper, late = build_opener(ProxyHandler({})), []
        began, cpu = time.monotonic(), cpu_seconds(daemon.pid)
        while time.monotonic() < began + SECONDS:
            metrics = scraper.open(f"{client.url.rstrip('/')}/metrics").read().decode()
            late += [1000 * float(seconds) for seconds in _LATENESS.findall(metrics)]
            time.sleep(1)
        share = (cpu_seconds(daemon.pid) - cpu) / (time.monotonic() - began)
        phases = [run["phase"] for run in client.ask("/api/runs")["runs"]]
        assert phases == ["stress"] * STATIONS, phases
    basis = (
        f"{len(late):,} polls; median {statistics.median(late):.1f} ms, worst {max(late):.0f} ms"
    )
    worst = statistics.quantiles(late, n=100)[98]
    yield Figure(
        "100 instruments at 1 Hz: 99th percentile of lateness", worst, "ms", None, 50, basis
    )
    yield Figure("The same: the daemon's CPU", share, "cores", at_most=0.5)
