"""What the methods ask of a procedure, beside their figures."""

import pytest

from chamberd.config import cautions, load_pair
from chamberd.model.errors import BadInput
from tests.commands import chamberd_json
from tests.simulators.rigs import pair, write_pair

SMALL = {
    "poll_every": "5 min",
    "steps": {"shock": {"cycles": 1}},
    "decision": {"least_duration": "none"},
}


def deviations(plan):
    return {one.key: one for one in plan.deviations}


def test_coupons_get_the_withstand_test_before_the_shock_and_after_it():
    plan, _ = pair("pcb-qualification")
    order = [s.step.do for s in plan.stages if s.stress or "withstand" in s.checks]
    assert order == ["measure", "cycle", "measure"]


def test_an_earlier_revision_of_a_preset_is_still_there_for_its_runs(tmp_path):
    plan, _ = load_pair(*write_pair("pcb-qualification", tmp_path), revision=1)
    assert sum("withstand" in stage.checks for stage in plan.stages) == 1


def test_a_condition_that_nothing_measures_is_a_deviation():
    shock, damp = (deviations(pair(name)[0]) for name in ("pcb-qualification", "pcb-humidity"))
    assert (shock["humidity"].plan, "humidity" in damp) == ("not measured", False)
    assert damp["pressure"].method.startswith("96 ± 10 kPa")


def test_a_qualification_must_cover_the_test_and_a_rehearsed_one_serves_a_rehearsal(tmp_path):
    lowly = {"inputs": {"lot_size": 3, "ipc_class": 1, "board_type": 1, "specimen": "board"}}
    plan, bench = write_pair("pcb-qualification", tmp_path / "first", SMALL | lowly)
    passed = chamberd_json("rehearse", plan, "--bench", bench, "--data-dir", tmp_path / "run")
    files = write_pair(
        "pcb-humidity", tmp_path / "then", {"lot": {"qualification": passed["database"]}}
    )
    with pytest.raises(BadInput, match="was simulated"):
        load_pair(*files)
    found = deviations(load_pair(*files, rehearsal=True)[0])
    assert [key.rpartition(".")[2] for key in found if "qualification" in key] == [
        "ipc_class",
        "specimen",
        "board_type",
    ]


@pytest.mark.parametrize(("allowed", "needed"), [(0, 86), (1, 136), (2, 181)])
def test_a_weibull_plan_sets_how_many_specimens_must_last(allowed, needed):
    """ReliaWiki's parametric binomial example: 90 % at 100 h, at 95 %, with a shape of 1.5."""
    weibull = {"reliability": "90 %", "life": "100 h", "shape": 1.5}
    rule = {"confidence": "95 %", "acceptance_number": allowed, "least_duration": "none"}
    plan = {"inputs": {"duration": "48 h"}, "decision": rule | {"weibull": weibull}}
    with pytest.raises(BadInput, match=f"needs {needed}"):
        pair(plan=plan | {"lot": {"specimens": needed - 1}})
    if needed <= 100:
        decision = pair(plan=plan)[0].decision
        assert (decision.least_specimens, decision.level) == (needed, None)


@pytest.mark.parametrize(("factor", "queried"), [(900, False), (1100, True)])
def test_an_acceleration_beyond_about_a_thousand_is_queried(factor, queried):
    found = cautions(*pair(plan={"decision": {"acceleration_factor": factor}}))
    assert any("beyond about 1,000" in one.cause for one in found) is queried


def test_the_capacitor_starter_decides_nothing_unless_it_is_asked_to():
    asked = pair("capacitor-cycling", {"inputs": {"acceptance_number": 1}})[0]
    assert pair("capacitor-cycling")[0].decision.acceptance_number is None
    assert asked.decision.acceptance_number == 1
