"""Small benches and runs for the API, the commands and the dashboard."""

import contextlib
import io
import json
from pathlib import Path
from typing import NamedTuple

from chamberd.cli.main import build
from chamberd.web.client import Client
from tests.processes import eventually, started
from tests.scripted import LANDS, STRESS, Script, small_plan

# Four coupons, which wait for their inspection at 0 h, 20 h and 40 h.
SHORT_PLAN = {
    "poll_every": "15 min",
    "lot": {"specimens": 4},
    "decision": {"level": "none", "least_duration": "40 h", "least_specimens": 3},
    "steps": {
        "stress": {"duration": "40 h", "checkpoint_every": "20 h"},
        "inspect": {"wait": True},
    },
}


def command(*arguments):
    """Run a command in this process, and return its JSON. A refusal is raised."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        build()([*map(str, arguments), "--json"], standalone_mode=False)
    return json.loads(printed.getvalue())


def answering(data_dir, daemon):
    return eventually(lambda: Client.find(data_dir), daemon)


def write_manual_bench(folder, *stations, web=""):
    """Write a bench with no instruments. Return it, and a plan for each station."""
    tables = "".join(f'[stations.{name}]\nchamber = "manual"\n' for name in stations)
    (bench := folder / "bench.toml").write_text(f'name = "b"\n[web]\n{web}\n{tables}', "utf-8")
    plans = {name: folder / f"{name}.toml" for name in stations}
    for name, plan in plans.items():
        plan.write_text(
            f'name = "{name}"\nstation = "{name}"\nsequence = ["look", "bake", "look"]\n'
            f'lot = {{ id = "LOT-{name}", specimens = 4 }}\n'
            'checks.cracks = { quantity = "defects", at_most = 0 }\n'
            'steps.look = { do = "inspect", checks = ["cracks"] }\n'
            'steps.bake = { do = "stress", temperature = "60 °C", duration = "100 h" }\n',
            "utf-8",
        )
    return bench, plans


class ManualDaemon(NamedTuple):
    bench: Path
    data_dir: Path
    client: Client
    runs: dict[str, str]  # By station.

    def act(self, station, **action):
        path = f"/api/runs/{self.runs[station]}/actions"
        return self.client.ask(path, json.dumps({"author": "Other"} | action))


@contextlib.contextmanager
def manual_daemon(folder, *stations, web=""):
    """Serve a bench with no instruments, with a run on each station that waits for a person."""
    bench, plans = write_manual_bench(folder, *stations, web=web)
    with started("serve", "--bench", bench, log=folder / "log") as daemon:
        client = answering(folder / "runs", daemon)
        runs = {name: command("start", plans[name], "--bench", bench)["run"] for name in stations}
        eventually(lambda: all(run["waiting_for"] for run in client.ask("/api/runs")["runs"]))
        yield ManualDaemon(bench, folder / "runs", client, runs)


def owing_inspections(folder, specimens=("S1", "S2", "S3"), values=None):
    """A finished run whose one checkpoint, number 1, still lacks three checks by hand."""
    by_hand = {
        "lands": LANDS,
        "bow": {"quantity": "bow_and_twist", "at_most": "0.75 %"},
        "leakage": {"quantity": "insulation_resistance", "at_least": "20 MΩ", "sample": 2},
    }
    stress = STRESS | {"duration": "4 h", "checkpoint_every": None}
    plan = small_plan(
        lot={"specimens": specimens},
        checks=by_hand,
        steps={
            "inspect": {"do": "inspect", "checks": list(by_hand)},
            "stress": stress | {"checkpoint": ["measure", "inspect"]},
        },
    )
    return Script(folder, plan).play(values=values).close()
