"""The start of each campaign. `make campaigns` runs them whole."""

import sys

import pytest

from tests.campaigns import faults, kills


@pytest.mark.parametrize("seed", range(1, 5))
def test_a_run_under_random_faults(tmp_path, seed):
    result = faults.one_run(seed, tmp_path)
    assert (result["complaints"], bool(result["faults"])) == ([], True)


def test_a_good_lot_on_a_rough_rig_is_accepted_on_time_and_troubles_nobody(tmp_path):
    two_days = faults.A_WEEK | {"steps": {"stress": {"duration": "48 h"}}, "lot": {"specimens": 6}}
    assert faults.good_run(1, tmp_path, two_days)["complaints"] == []


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_daemon_that_is_killed_comes_to_the_same_decision(tmp_path):
    plan = kills.plan_of(hours=8)
    reference = kills.undisturbed(tmp_path / "undisturbed", seed=1, plan=plan)
    result = kills.killed(tmp_path / "killed", reference, kills=4, seed=1, plan=plan)
    assert (result["complaints"], result["decision"]) == ([], "reject")
    assert result["inside_a_commit"] or sys.platform != "linux"
