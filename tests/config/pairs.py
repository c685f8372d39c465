"""Starter files with a few keys changed, as a user would change them."""

import tomllib

import pytest
import tomlkit

from chamberd.config import cautions, load_pair, load_plan, starter
from chamberd.model.errors import BadInput

INSULATION = "stations.main.fixture.insulation"


def edited(text, changes):
    """`changes` maps dotted keys to values. None removes a key."""
    document = tomllib.loads(text)
    for dotted, value in changes.items():
        *tables, key = dotted.split(".")
        table = document
        for name in tables:
            table = table.setdefault(name, {})
        if value is None:
            del table[key]
        else:
            table[key] = value
    return tomlkit.dumps(document)


class Lab:
    def __init__(self, folder):
        self.folder = folder
        self.plan_path, self.bench_path = folder / "plan.toml", folder / "bench.toml"

    def write(self, changes=None, preset="pcb-humidity"):
        """Keys that begin with `stations` or `instruments` go to the bench."""
        changes = changes or {}
        on_bench = {k: v for k, v in changes.items() if k.startswith(("stations", "instruments"))}
        on_plan = {k: v for k, v in changes.items() if k not in on_bench}
        texts = starter.texts(preset)
        self.plan_path.write_text(edited(texts["plan.toml"], on_plan), encoding="utf-8")
        self.bench_path.write_text(edited(texts["bench.toml"], on_bench), encoding="utf-8")
        return self.plan_path, self.bench_path

    def plan(self, changes=None, preset="pcb-humidity"):
        return load_plan(self.write(changes, preset)[0])

    def problems(self, changes=None, preset="pcb-humidity"):
        with pytest.raises(BadInput) as refusal:
            load_pair(*self.write(changes, preset))
        return {problem.place: str(problem) for problem in refusal.value.problems}

    def cautions(self, changes=None, preset="pcb-humidity"):
        return {
            each.place: str(each) for each in cautions(*load_pair(*self.write(changes, preset)))
        }
