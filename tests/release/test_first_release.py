"""The first release's plans, benches and unfinished runs go on working."""

import shutil
from pathlib import Path

import pytest

from chamberd.config import load_pair
from chamberd.model.records import Kind
from chamberd.store.audit import audit
from chamberd.store.reader import RunFile
from chamberd.store.replay import load_state
from tests.commands import chamberd_json
from tests.processes import eventually, started

RELEASE = Path(__file__).with_name("0.1.0")
STARTERS = sorted(folder.name for folder in (RELEASE / "starters").iterdir())


@pytest.mark.parametrize("name", STARTERS)
def test_its_starters_pass_the_check(name):
    folder = RELEASE / "starters" / name
    plan, _ = load_pair(folder / "plan.toml", folder / "bench.toml")
    assert plan.duration > 0


@pytest.mark.parametrize(
    ("name", "duration"), [("unfinished-damp-heat", 12), ("unfinished-cycling", 8)]
)
def test_its_plans_rehearse(tmp_path, name, duration):
    files = RELEASE / name / "plan.toml", "--bench", RELEASE / name / "bench.toml"
    summary = chamberd_json("rehearse", *files, "--data-dir", tmp_path)
    assert (summary["state"], summary["exposure"]) == ("finished", duration)


@pytest.mark.parametrize(
    ("name", "earned", "duration"),
    [("unfinished-damp-heat", 8 + 1 / 3, 12), ("unfinished-cycling", 3, 8)],
)
def test_a_run_that_it_left_keeps_what_it_earned_and_goes_on(tmp_path, name, earned, duration):
    plan, bench = RELEASE / name / "plan.toml", RELEASE / name / "bench.toml"
    path = tmp_path / "runs" / name / "run.db"
    simulate = "simulate", plan, "--bench", bench, "--dir", tmp_path, "--speed", "max"
    with started(*simulate, log=tmp_path / "bench.log") as simulator:
        eventually((tmp_path / "bench.toml").exists, simulator)
        path.parent.mkdir(parents=True)
        shutil.copy(RELEASE / name / "run.db", path)
        assert load_state(RunFile(path)).exposure == pytest.approx(earned)
        summary = chamberd_json("run", plan, "--bench", tmp_path / "bench.toml", "--no-web")
    assert (summary["database"], summary["state"]) == (str(path), "finished")
    assert summary["exposure"] == duration
    (change,) = RunFile(path).events(Kind.RULES_CHANGED)
    assert (change.event.was, change.exposure) == (1, pytest.approx(earned))
    checked = audit(RunFile(path))
    assert (checked.findings, checked.rules) == ([], [1, change.event.rules])
