"""The expected values are those of the published methods."""

import pytest

from chamberd.config import claim
from chamberd.model.fields import Band


def stress_spans(plan):
    return [stage.amount for stage in plan.stages if stage.earns]


def test_the_main_job(lab):
    plan = lab.plan()
    stress = plan.steps["stress"]
    assert plan.lot.specimens == tuple(f"S{n:03}" for n in range(1, 101))
    assert (stress.temperature, stress.humidity) == (Band(low=83, high=87), Band(low=80, high=90))
    assert stress.bias == Band(low=90, high=110)
    assert stress_spans(plan) == [200] * 5
    assert [s.checkpoint for s in plan.stages if s.closes_checkpoint] == [0, 1, 2, 3, 4, 5]
    assert [s.checkpoint for s in plan.stages if "withstand" in s.checks] == [5]
    assert claim.best_case(plan)["required_exposure"] == pytest.approx(91_629.07, abs=0.01)
    assert (plan.decision.acceleration_factor, plan.poll_every) == (1, 300)
    climate, unqualified = plan.deviations
    assert (climate.method, climate.plan) == ("125 ± 2 °C", "85 ± 2 °C")
    assert unqualified.key == "lot.qualification"


@pytest.mark.parametrize(
    ("inputs", "ohms", "withstand"),
    [
        ({"ipc_class": 1}, 500e3, None),
        ({"ipc_class": 2}, 2e6, 500),
        ({"ipc_class": 3}, 20e6, 500),
        ({"ipc_class": 3, "spacing": "0.51 mm"}, 500e3, 500),
        ({"ipc_class": 3, "spacing": "0.51 mm", "class_ordered": True}, 20e6, 500),
        ({"ipc_class": 1, "spacing": "0.5 mm"}, 2e6, None),
        ({"ipc_class": 1, "spacing": "380 µm"}, 2e6, None),
        ({"ipc_class": 2, "spacing": "80 µm"}, 20e6, 500),
        ({"ipc_class": 2, "spacing": "3 mil"}, 20e6, 250),
        ({"ipc_class": 3, "specimen": "board"}, 20e6, None),
    ],
)
def test_spacing_selects_the_limit_and_class_the_withstand(lab, inputs, ohms, withstand):
    checks = lab.plan({f"inputs.{key}": value for key, value in inputs.items()}).checks
    assert checks["insulation"].at_least == ohms
    assert (checks["withstand"].voltage if "withstand" in checks else None) == withstand


def test_a_finished_board_gets_no_bias(lab):
    assert lab.plan({"inputs.specimen": "board"}).steps["stress"].bias is None


@pytest.mark.parametrize(("by_hand", "volts"), [(False, 48), (True, 200)])
def test_a_rated_board_is_biased_at_its_rating_and_read_at_twice_that(lab, by_hand, volts):
    plan = lab.plan({"inputs.rated_voltage": "24 V", "inputs.by_hand": by_hand})
    assert (plan.steps["stress"].bias.centre, plan.checks["insulation"].voltage) == (24, volts)


def test_a_rate_per_cycle(lab):
    plan = lab.plan({"inputs.cycles": 1000, "steps": None})
    assert (plan.basis, stress_spans(plan)) == ("cycles", [100] * 10)


@pytest.mark.parametrize(
    ("lot_size", "ipc_class", "probed", "inspected", "shocked"),
    [(500, 1, 16, 9, 16), (500, 2, 500, 11, 16), (100, 3, 100, 7, 11), (4, 3, 4, 3, 4)],
)
def test_qualification_samples(lab, lot_size, ipc_class, probed, inspected, shocked):
    inputs = {"inputs.lot_size": lot_size, "inputs.ipc_class": ipc_class}
    plan = lab.plan(inputs, "pcb-qualification")
    sizes = [len(plan.specimens_for(c)) for c in ("insulation", "lifted_lands", "insulation_after")]
    assert sizes == [probed, inspected, shocked]
    assert (plan.lot.size, plan.decision.least_specimens) == (lot_size, shocked)


def test_qualification_shocks_between_two_general_tests(lab):
    plan = lab.plan({"inputs.hot_zone": "125 °C"}, "pcb-qualification")
    shock = plan.steps["shock"]
    assert shock.cold == Band(low=-45, high=-40, nominal=-40)
    assert shock.hot == Band(low=120, high=125, nominal=125)
    assert (shock.dwell, shock.cycles, plan.purpose) == (900, 100, "qualification")
    assert (plan.steps["recover"].duration, plan.steps["recover"].within) == (2, 24)


def test_inspection_stands_in_for_probing_a_double_sided_board(lab):
    plan = lab.plan({"inputs.board_type": 2, "inputs.specimen": "board"}, "pcb-qualification")
    assert {check.path for check in plan.checks.values()} == {None}
    assert {"optical", "optical_after"} <= {name for s in plan.stages for name in s.checks}


def test_pack_life_shows_the_methods_mtbf_less_the_packs_that_fail(lab):
    plan = lab.plan({"decision": {"acceleration_factor": 90}}, "pack-life")
    worst = claim.best_case(plan)["outcomes"][-1]
    assert worst["failures"] == 3
    assert worst["mtbf_at_least"] == pytest.approx(646_666 * 27 / 30, abs=1)


def test_time_steps_and_failure_steps(lab):
    by_time = lab.plan({"inputs.voltage_step": "1 V"}, "step-stress")
    steps = [stage.step for stage in by_time.stages if stage.earns]
    assert [step.temperature.centre for step in steps] == [85, 100, 115, 130, 145]
    assert [step.bias.centre for step in steps] == pytest.approx([12, 13, 14, 15, 16])
    assert {step.until_failures for step in steps} == {None}
    assert by_time.decision.acceptance_number is None
    by_failure = lab.plan({"inputs.failures_per_step": 4}, "step-stress")
    assert {stage.step.until_failures for stage in by_failure.stages if stage.earns} == {4}
    assert "failure-step" in by_failure.method


def test_smd_test_time_follows_from_the_service_life(lab):
    plan = lab.plan({"lot.specimens": None}, "smd-humidity")
    assert plan.decision.acceleration_factor == pytest.approx(175.979, abs=1e-3)
    assert plan.duration == pytest.approx(165.93, abs=0.005)
    assert (len(plan.lot.specimens), plan.steps["stress"].bias.centre) == (45, 70)


def test_capacitors_are_tested_every_24_cycles(lab):
    plan = lab.plan({"inputs.cycles": 60}, "capacitor-cycling")
    assert stress_spans(plan) == [24, 24, 12]
    insulation = plan.checks["insulation"]
    assert (insulation.at_least, insulation.voltage, insulation.hold) == (1e10, 500, 120)
    assert plan.checks["capacitance"].rule() == "rise ≤ 35 %, fall ≤ 35 %"


def test_an_unconfirmed_limit_says_so_until_the_plan_states_its_own(lab):
    quoted = lab.plan(preset="solder-cycling").checks["chain_hot"]
    assert (quoted.rule(), quoted.in_a_row) == ("rise ≤ 20 % (unconfirmed)", 5)
    own = lab.plan({"checks.chain_cold.max_rise": "10 %"}, "solder-cycling").checks["chain_hot"]
    assert (own.rule(), own.source) == ("rise ≤ 10 %", "this plan")


@pytest.mark.parametrize("preset", ["jesd22-a101", "aec-q200-humidity", "aec-q200-cycling"])
def test_a_standard_names_what_is_unconfirmed(lab, preset):
    plan = lab.plan(preset=preset)
    assert plan.duration == 1000
    assert "Unconfirmed:" in plan.method


def test_a_laboratorys_own_preset_extends_a_shipped_one(lab):
    ours = 'extends = "pcb-humidity"\n[steps.stress]\ncheckpoint_every = "{duration / 4} h"\n'
    (lab.folder / "ours.toml").write_text(ours)
    assert stress_spans(lab.plan({"preset": "ours.toml"})) == [250] * 4


def test_a_preset_that_extends_itself_is_refused(lab):
    (lab.folder / "ours.toml").write_text('extends = "ours.toml"')
    assert "no circle" in lab.problems({"preset": "ours.toml"})["extends"]
