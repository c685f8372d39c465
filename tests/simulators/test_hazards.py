"""A careless client causes each hazard through the real drivers, and a careful one causes none."""

import pytest

from tests.simulators.rigs import HOUR, client, driven, simulated, stage_of


def harms(simulator):
    return [(hazard["kind"], hazard["preventable"]) for hazard in simulator.truth()["hazards"]]


@pytest.mark.parametrize(("dry_first", "expected"), [(0, ["bias_during_condensation"]), (2, [])])
async def test_humidity_before_heat_wets_biased_specimens(tmp_path, dry_first, expected):
    async with driven(simulated(tmp_path)) as (sim, rack):
        await rack["supply"].on(100, 0.1)
        await rack["chamber"].hold(85, None)
        sim.advance(dry_first * HOUR)
        await rack["chamber"].hold(85, 85)
        sim.advance(HOUR)
    assert harms(sim) == [(kind, True) for kind in expected]


async def test_condensation_without_bias_is_on_record_but_is_no_hazard(tmp_path):
    async with driven(simulated(tmp_path)) as (sim, rack):
        await rack["chamber"].hold(85, 85)
        sim.advance(6 * HOUR)
        await rack["supply"].on(100, 0.1)
    assert len(sim.truth()["stations"]["main"]["condensation"]) == 1
    assert harms(sim) == []


async def test_bias_straight_after_a_power_cut_meets_wet_specimens(tmp_path):
    async with driven(simulated(tmp_path, faults=["power-cut@10h:2h"])) as (sim, rack):
        with client(sim) as operator:
            operator.ask("program", stage=stage_of(sim, "stress"))
        sim.advance(10 * HOUR)
        assert harms(sim) == []
        await rack["supply"].on(100, 0.1)
    assert harms(sim) == [("bias_during_condensation", True)]


@pytest.mark.parametrize(("volts", "expected"), [(100, []), (200, ["hot_switching"])])
async def test_a_channel_may_move_only_under_its_switching_voltage(tmp_path, volts, expected):
    async with driven(simulated(tmp_path)) as (sim, rack):
        await rack["switch2"].route([320], [320])
        await rack["electrometer"].prepare()
        await rack["electrometer"].apply(volts)
        await rack["switch1"].route([101], [101])
    assert harms(sim) == [(kind, True) for kind in expected]


@pytest.mark.parametrize(("wait", "expected"), [(0, ["hot_switching"]), (5, [])])
async def test_the_connect_relay_must_wait_for_the_bus_to_discharge(tmp_path, wait, expected):
    async with driven(simulated(tmp_path)) as (sim, rack):
        await rack["supply"].on(100, 0.1)
        await rack["supply"].off()
        if wait:
            sim.advance(wait)
        await rack["switch2"].route([320], [320])
    assert harms(sim) == [(kind, True) for kind in expected]


async def test_500_volts_is_too_much_for_a_300_volt_card(tmp_path):
    async with driven(simulated(tmp_path)) as (sim, rack):
        await rack["switch2"].route([320], [320])
        await rack["electrometer"].prepare()
        await rack["electrometer"].apply(500)
    assert harms(sim) == [("rating_exceeded", True)]
    assert "rated 300 V" in sim.truth()["hazards"][0]["message"]


async def test_more_bias_than_the_plan_allows(tmp_path):
    async with driven(simulated(tmp_path)) as (sim, rack):
        await rack["supply"].on(120, 0.1)
    assert harms(sim) == [("rating_exceeded", True)]


async def test_an_ohmmeter_on_a_biased_coupon(tmp_path):
    async with driven(simulated(tmp_path)) as (sim, rack):
        await rack["supply"].on(100, 0.1)
        await rack["scanner"].resistance([101])
    assert harms(sim) == [("charged_part_on_meter", True)]


@pytest.mark.parametrize(
    ("wait", "expected"), [(0, ["hot_switching", "charged_part_on_meter"]), (5, [])]
)
async def test_a_capacitor_keeps_its_charge_until_the_lcr_meter_meets_it(tmp_path, wait, expected):
    async with driven(simulated(tmp_path, "capacitor-cycling")) as (sim, rack):
        await rack["hv_scanner"].route([1, 501], [1, 501])
        await rack["electrometer"].prepare()
        await rack["electrometer"].apply(500)
        await rack["electrometer"].off()
        if wait:
            sim.advance(wait)
        await rack["hv_scanner"].route([], [1, 501])
        sim.advance(60)
        await rack["hv_scanner"].route([101, 502], [101, 502])
    assert harms(sim) == [(kind, True) for kind in expected]


async def test_heat_left_on_far_above_the_plans_band(tmp_path):
    async with driven(simulated(tmp_path)) as (sim, rack):
        await rack["chamber"].hold(110, None)
        sim.advance(HOUR)
    assert harms(sim) == [("over_temperature", True)]


async def test_harm_while_the_pc_sleeps_is_marked_as_beyond_software(tmp_path):
    faults = ["pc-sleep@5h:3h", "chamber-alarm@6h"]
    async with driven(simulated(tmp_path, faults=faults)) as (sim, rack):
        await rack["chamber"].hold(85, None)
        sim.advance(2 * HOUR)
        await rack["chamber"].hold(85, 85)
        await rack["supply"].on(100, 0.1)
        sim.advance(3 * HOUR)
        assert harms(sim) == [("bias_during_condensation", False)]
        sim.advance(600)
    assert harms(sim) == [("bias_during_condensation", True)]
