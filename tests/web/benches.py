"""Small benches and runs for the API, the commands and the dashboard."""

import contextlib
import io
import json

from chamberd.cli.main import build
from chamberd.web.client import Client
from tests.processes import eventually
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
    """Its JSON. It runs in this process, so that a refusal is raised, and quickly."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        build()([*map(str, arguments), "--json"], standalone_mode=False)
    return json.loads(printed.getvalue())


def answering(data_dir, daemon):
    return eventually(lambda: Client.find(data_dir), daemon)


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
