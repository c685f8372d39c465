"""The starters, the files under config/ and the TOML in the manual all load as they stand."""

import re
from pathlib import Path

import pytest
from pydantic import BaseModel

from chamberd.config import cautions, load_bench, load_pair, load_plan, preset, starter
from chamberd.model import bench, checks, decision, fixture, group, plan, steps, working_hours
from chamberd.model.bench import Bench
from chamberd.model.plan import Plan

ROOT = Path(__file__).parents[2]
BENCHES = sorted((ROOT / "config").rglob("bench.toml"))
PLANS = [path for bench in BENCHES for path in sorted(bench.parent.glob("plan*.toml"))]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def examples(name):
    return re.findall(r"```toml\n(.*?)```", page(name), re.DOTALL)


@pytest.mark.parametrize("path", PLANS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_each_example_is_sound(path):
    require_sound(path)


@pytest.mark.parametrize("name", starter.names())
def test_each_starter_is_sound(tmp_path, name):
    require_sound(starter.write(name, tmp_path)[0])


def require_sound(path):
    """The pair needs no warning, and survives being stored."""
    loaded, rig = load_pair(path, path.with_name("bench.toml"))
    assert cautions(loaded, rig) == []
    assert all(check.source for check in loaded.checks.values())
    assert Plan.model_validate_json(loaded.model_dump_json()).stages == loaded.stages
    assert Bench.model_validate_json(rig.model_dump_json()).model_dump() == rig.model_dump()


def test_method_a_at_its_own_conditions_departs_only_in_naming_no_qualification():
    hast = load_plan(ROOT / "config" / "pcb-humidity-hast" / "plan.toml")
    assert hast.steps["stress"].temperature.centre == 125
    assert [deviation.key for deviation in hast.deviations] == ["lot.qualification"]


@pytest.mark.parametrize("text", examples("plans.md"), ids=lambda text: text.split('"')[1])
def test_the_plans_in_the_manual(lab, text):
    lab.plan_path.write_text(text, encoding="utf-8")
    assert load_plan(lab.plan_path).duration > 0


@pytest.mark.parametrize("text", examples("wiring.md"), ids=lambda text: text.split('"')[1])
def test_the_benches_in_the_manual(lab, text):
    lab.bench_path.write_text(text, encoding="utf-8")
    assert load_bench(lab.bench_path).stations


@pytest.mark.parametrize(
    ("name", "modules"),
    [
        ("plans.md cyclic-profiles.md", (plan, steps, checks, decision, working_hours)),
        ("groups.md", (group,)),
        ("wiring.md", (bench, fixture)),
    ],
)
def test_the_manual_has_every_key(name, modules):
    not_written = {"Qualification", "Acceleration", "Simulation"}
    keys = {
        key
        for module in modules
        for title, model in vars(module).items()
        if isinstance(model, type) and issubclass(model, BaseModel)
        if model.__module__ == module.__name__ and title not in not_written
        for key in model.model_fields
    }
    keys -= {"biased", "taken_out", "is_amended"}  # The loader and an amendment set them.
    assert {key for key in keys if f"`{key}`" not in "".join(map(page, name.split()))} == set()


@pytest.mark.parametrize("name", preset.names())
def test_the_manual_has_every_preset_and_input(name):
    wanted = [name, *preset.load(name).inputs]
    assert [word for word in wanted if f"`{word}`" not in page("presets.md")] == []
