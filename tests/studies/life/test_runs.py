"""Run files that the real daemon made on a simulated bench."""

import shutil
import sqlite3
from collections import defaultdict
from contextlib import closing

import pytest

from chamberd.analysis import fit_accelerated
from chamberd.daemon.foreground import run_to_end
from chamberd.model.errors import BadInput
from tests.simulators.rigs import simulated, write_pair

BOARDS = {
    "lot": {"specimens": 20},
    "steps": {"stress": {"duration": "6 h", "checkpoint_every": "2 h"}},
    "decision": {"level": "none", "least_duration": "none"},
}
STEPS = {"lot": {"specimens": 24}, "inputs": {"step_duration": "3 h", "steps": 3}}


def finished(folder, scenario, plan):
    with simulated(folder, scenario, plan, seed=1) as bench:
        return run_to_end(bench.plans[0], bench.bench)


def query(run, sql):
    with closing(sqlite3.connect(f"{run.as_uri()}?mode=ro", uri=True)) as database:
        return database.execute(sql).fetchall()


@pytest.fixture(scope="module")
def boards(tmp_path_factory):
    return finished(tmp_path_factory.mktemp("boards"), "pcb-humidity", BOARDS)


def test_the_same_readings_on_a_sheet_give_the_runs_decision_and_fit(boards, write, fit, tmp_path):
    cells = defaultdict(lambda: [""] * 4)
    for specimen, check, checkpoint, value, quality in query(
        boards, "SELECT specimen, check_name, checkpoint, value, quality FROM measurements"
    ):
        sign = {"good": "", "at_least": ">", "at_most": "<"}[quality]
        cells[specimen, check][checkpoint] = f"{sign}{value}"
    rows = (",".join([*names, *values]) for names, values in cells.items())
    write("sheet.csv", "|".join(["specimen,check,0 h,2 h,4 h,6 h", *rows]))
    write_pair("pcb-humidity", tmp_path, BOARDS)

    live, by_hand = fit(boards), fit("sheet.csv --plan plan.toml")
    assert live["failures"] == query(boards, "SELECT count(upper) FROM life_data")[0][0] > 1
    for key in ("specimens", "failures", "ltfr", "shape", "scale", "turnbull"):
        assert by_hand[key] == live[key]
    assert (live["simulated"], by_hand["simulated"]) == (True, False)
    assert live["text"].startswith("SIMULATED")
    assert live["uncredited_hours"] > 0
    assert f"{live['uncredited_hours']:g} h of stress went uncredited" in live["text"]


def test_a_run_brings_its_set_points_to_an_accelerated_fit(boards, write, fit):
    write("cool.csv", "hours,status,temperature_c|40,F,60|90,F,60|100,S,60")
    life = fit(boards, "cool.csv --model arrhenius --at temperature_c=40")
    assert [level["stress"]["temperature_c"] for level in life["levels"]] == [60, 85]
    assert life["activation_energy_ev"]["estimate"] > 0
    assert life["simulated"]


def test_a_copy_of_a_run_is_not_a_second_test(boards, fit, tmp_path):
    with pytest.raises(BadInput, match="count twice"):
        fit(boards, shutil.copytree(boards.parent, tmp_path / "copy"))


def test_a_step_stress_run_is_fitted_through_the_steps_that_it_took(fit, tmp_path):
    run = finished(tmp_path, "step-stress", STEPS)
    expected = fit_accelerated(
        *zip(*query(run, "SELECT lower, upper FROM life_data"), strict=True),
        model="arrhenius",
        stress={"temperature_c": [85, 100, 115]},
        step_starts=[0, 3, 6],
    )
    life = fit(run, "--model arrhenius")
    assert life["step_stress"]
    assert life["log_likelihood"] == pytest.approx(expected.log_likelihood)
