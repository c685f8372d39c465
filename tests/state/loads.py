"""Scripted runs of plans that are written as a user writes them."""

import tomlkit

from chamberd.config import load_pair
from chamberd.config.overrides import merged
from tests.scripted import Script

PLAN = {
    "name": "load",
    "poll_every": "1 h",
    "sequence": ["measure", "stress"],
    "lot": {"id": "L1"},
    "checks": {
        "insulation": {"quantity": "insulation_resistance", "at_least": "20 MΩ", "voltage": "100 V"}
    },
    "steps": {
        "measure": {"do": "measure", "checks": ["insulation"], "in_climate": True},
        "stress": {
            "do": "stress",
            "temperature": "85 ± 2 °C",
            "humidity": "85 ± 5 %RH",
            "bias": "100 ± 10 V",
            "duration": "40 h",
            "checkpoint_at": ["10 h"],
            "checkpoint": ["measure"],
        },
    },
}
BENCH = {
    "name": "bench",
    "instruments": {
        "chamber": {"driver": "weiss-simserv", "address": "192.0.2.1:2049"},
        "supply": {"driver": "keysight-n5700", "address": "192.0.2.2:5025"},
        "second": {"driver": "keysight-n5700", "address": "192.0.2.3:5025"},
        "meter": {"driver": "keithley-6517b", "address": "GPIB0::27::INSTR"},
        "switch": {"driver": "keysight-34970", "address": "GPIB0::9::INSTR"},
    },
    "stations": {
        "main": {
            "chamber": "chamber",
            "supply": ["supply", "second"],
            "switch": "switch",
            "insulation_meter": "meter",
            "fixture": {
                "thermal_lag": "3 min",
                "insulation": {
                    "channels": {"switch": "101:120"},
                    "connect": {"switch": "220"},
                    "references": [{"instrument": "switch", "channel": 210, "resistance": "1 GΩ"}],
                    "common_bus": True,
                    "series_resistance": "1 MΩ",
                    "isolation": "10 GΩ",
                    "voltage_rating": "300 V",
                    "switching_voltage": "110 V",
                },
            },
        }
    },
}
BAD = [1e6, 1e6]  # Read, and read again.


def write(folder, *changes, bench=None):
    """Return the paths of PLAN and BENCH, with these tables laid over them."""
    plan = PLAN
    for one in changes:
        plan = merged(plan, one)
    paths = folder / "plan.toml", folder / "bench.toml"
    for path, table in zip(paths, (plan, merged(BENCH, bench or {})), strict=True):
        path.write_text(tomlkit.dumps(table), "utf-8")
    return paths


def loaded(folder, *changes, bench=None):
    return load_pair(*write(folder, *changes, bench=bench))


def scripted(folder, *changes, bench=None):
    return Script(folder, *loaded(folder, *changes, bench=bench))


def decisions(run):
    """Return the run's decision, and then each tested group's."""
    state = run.state
    return state.decided.decision, *(
        state.decided_for(g).decision for g in state.plan.tested_groups
    )
