"""What the daemon may expect of any supply, meter, switch or tester."""

import asyncio
import math

import pytest
from pytest import approx

from chamberd.drivers.errors import InstrumentError, Refused
from chamberd.model.quantities import Observed, Quality
from chamberd.simulators.wires import LinkFault
from tests.drivers.rigs import (
    INSULATION_METERS,
    LATCHING_SUPPLIES,
    LCR_METERS,
    MULTIMETERS,
    OWN_SOURCE_METERS,
    SERIAL,
    SUPPLIES,
    SWITCHES,
    TCP,
    TESTERS,
    VISA,
    case,
    each,
)

AMONG = range(101, 111)


@each(SUPPLIES)
async def test_a_supply_goes_to_each_voltage_and_off(rig, case):
    supply, wire = rig.add(case)
    assert not (await supply.output()).on
    for volts in (100, 12.5, 140):  # Into 10 kΩ.
        await supply.on(volts, 0.02)
        output = await supply.output()
        assert (output.on, output.limiting, output.trip) == (True, False, None)
        assert wire.device.output == volts
        assert output.readings["bias_voltage"].exact == approx(volts, rel=0.002)
        assert output.readings["bias_current"].exact == approx(volts / 10e3, abs=0.001)
    await supply.off()
    assert wire.device.output == 0
    assert not (await supply.output()).on


@each(LATCHING_SUPPLIES)
async def test_a_supply_guards_its_own_voltage(rig, case):
    supply, wire = rig.add(case)
    await supply.on(100, 0.02)
    assert wire.device.over_voltage == approx(110)


@each(SUPPLIES)
async def test_attaching_to_a_live_supply_leaves_it_alone(rig, case):
    first, wire = rig.add(case)
    await first.on(100, 0.02)
    await first.close()
    writes = rig.writes_to(wire)
    second = rig.rack(it=wire)["it"]
    await second.on(100, 0.02)
    assert (await second.output()).on
    assert not writes


@each(SUPPLIES)
async def test_a_short_shows_as_a_trip_or_as_limiting(rig, case):
    supply, wire = rig.add(case)
    await supply.on(100, 0.02)
    rig.change(wire, load=lambda: 1.0)
    output = await supply.output()
    assert (output.limiting, bool(output.trip)) == (wire.device.on, not wire.device.on)


@each(LATCHING_SUPPLIES)
async def test_only_clear_trip_clears_a_trip_and_no_voltage_follows(rig, case):
    supply, wire = rig.add(case)
    await supply.on(100, 0.02)
    rig.change(wire, trip="over-voltage")
    seen = []
    wire.device.watchers.append(lambda: seen.append(wire.device.output))

    await supply.off()
    with pytest.raises(Refused, match="person"):
        await supply.on(100, 0.02)
    assert (await supply.output()).trip

    await supply.clear_trip()
    assert (await supply.output()).trip is None
    assert set(seen) == {0}
    await supply.on(100, 0.02)
    assert wire.device.output == 100


@each(SUPPLIES)
async def test_a_supply_that_ignores_writes_is_caught(rig, case):
    supply, wire = rig.add(case)
    await supply.on(100, 0.02)
    wire.begin(LinkFault.IGNORES_WRITES)
    with pytest.raises(Refused, match="set to 50, but reads back 100"):
        await supply.on(50, 0.02)
    with pytest.raises(Refused, match="set to off, but reads back on"):
        await supply.off()


@each(SUPPLIES)
async def test_a_voltage_past_the_rating_leaves_the_supply_off(rig, case):
    supply, wire = rig.add(case)
    with pytest.raises(Refused):
        await supply.on(1200, 0.02)
    assert not wire.device.on


async def test_an_open_interlock_keeps_a_sourcemeter_off(rig):
    keys = {"interlock": "ENAB", "only_simulated": {"interlock_open": True}}
    supply, wire = rig.add(case("keithley-2400", VISA, **keys))
    with pytest.raises(Refused, match="interlock open"):
        await supply.on(100, 0.02)
    assert not wire.device.on


@each([*INSULATION_METERS, *OWN_SOURCE_METERS])
async def test_a_meter_reads_the_current_that_its_source_drives(rig, case):
    meter, wire = rig.add(case)
    await meter.prepare()
    for volts in (500, 10, 100, meter.max_voltage):  # Into 1 GΩ.
        await meter.apply(volts)
        assert (await meter.current()).exact == approx(volts / 1e9, rel=0.006)
        assert not await meter.limiting()
    await meter.off()
    assert wire.device.output == 0


@each([one for one in INSULATION_METERS if one["driver"].startswith(("keithley", "keysight"))])
async def test_an_electrometer_reads_at_a_negative_voltage(rig, case):
    meter, wire = rig.add(case)
    await meter.prepare()
    await meter.apply(-100)
    assert wire.device.output == approx(-100)
    assert abs((await meter.current()).exact) == approx(1e-7, rel=0.006)


@each(INSULATION_METERS)
@pytest.mark.parametrize(
    ("amps", "quality"),
    [(5e-9, Quality.GOOD), (-5e-9, Quality.GOOD), (0, Quality.AT_MOST), (1, Quality.AT_LEAST)],
)
async def test_a_current_out_of_range_is_a_bound(rig, case, amps, quality):
    meter, wire = rig.add(case)
    rig.change(wire, current=lambda: amps)
    await meter.prepare()
    reading = await meter.current()
    assert reading.quality is quality
    assert 0 < reading.value <= 0.02
    assert not wire.device.on


@each([*INSULATION_METERS, *OWN_SOURCE_METERS])
async def test_a_current_in_compliance_is_a_bound(rig, case):
    meter, wire = rig.add(case)
    rig.change(wire, load=lambda: 1.0)
    await meter.prepare()
    await meter.apply(500)
    reading = await meter.current()
    limit = 2.5e-3 if case["driver"] == "keithley-6487" else 1e-3
    assert (reading.value, reading.quality) == (approx(limit, rel=0.006), Quality.AT_LEAST)
    assert await meter.limiting() or case in OWN_SOURCE_METERS


@each([*INSULATION_METERS, *OWN_SOURCE_METERS])
async def test_a_flagged_current_is_no_number(rig, case):
    meter, wire = rig.add(case)
    await meter.prepare()
    await meter.apply(100)
    wire.begin(LinkFault.FLAGGED)
    assert await meter.current() == Observed(None, Quality.ERROR)


@each([*INSULATION_METERS, *OWN_SOURCE_METERS])
async def test_a_reading_counts_only_at_the_level_that_was_applied(rig, case):
    meter, wire = rig.add(case)
    await meter.prepare()
    await meter.apply(100)
    await meter.close()
    await (intruder := rig.rack(it=wire)["it"]).apply(5)
    await intruder.close()
    with pytest.raises(Refused, match="set to 100 V, and is at 5 V"):
        await meter.current()


@each([*INSULATION_METERS, *OWN_SOURCE_METERS])
async def test_a_meter_that_lost_power_does_not_make_a_specimen_look_perfect(rig, case):
    meter, wire = rig.add(case)
    await meter.prepare()
    await meter.apply(500)
    wire.once(LinkFault.POWER_OFF)
    with pytest.raises(Refused, match="source has gone off"):
        await meter.current()
    await meter.apply(500)
    assert (await meter.current()).exact == approx(5e-7, rel=0.006)


@each(INSULATION_METERS)
async def test_an_ammeter_is_set_up_again_after_it_lost_power(rig, case):
    meter, wire = rig.add(case)
    rig.change(wire, inflow=lambda: 3e-9)
    await meter.prepare()
    await meter.current()
    wire.once(LinkFault.POWER_OFF)
    assert (await meter.current()).exact == approx(3e-9, rel=0.006)


@each([case("keithley-6517b", VISA), case("keysight-b2980", TCP), case("keithley-6487", VISA)])
async def test_an_open_interlock_keeps_a_meters_source_off(rig, case):
    meter, wire = rig.add(case, only_simulated={"interlock_open": True})
    await meter.prepare()
    with pytest.raises(Refused, match="interlock is open"):
        await meter.apply(500)
    assert not wire.device.on


@each(SWITCHES)
async def test_a_switch_breaks_before_it_makes_and_leaves_other_relays(rig, case):
    switch, wire = rig.add(case)
    await switch.route([120], among=[120])
    seen = []
    wire.device.watchers.append(lambda: seen.append(wire.device.closed))
    for channels in ([103], [104], [101, 102], []):
        await switch.route(channels, AMONG)
        assert wire.device.closed == {120, *channels}
    assert all(closed - {120} <= {101, 102} or len(closed) == 2 for closed in seen)
    assert all(120 in closed for closed in seen)


@each(SWITCHES)
async def test_a_stuck_relay_is_caught(rig, case):
    switch, wire = rig.add(case)
    await switch.route([101], AMONG)
    wire.begin(LinkFault.IGNORES_WRITES)
    with pytest.raises(Refused, match="channel 101 did not open"):
        await switch.route([102], AMONG)
    with pytest.raises(Refused, match="should be closed"):
        await switch.route([101, 102], AMONG)


@each(SWITCHES)
async def test_a_channel_that_does_not_exist_is_refused(rig, case):
    switch, _ = rig.add(case)
    with pytest.raises(Refused, match="no channel 599"):
        await switch.route([599], AMONG)


@each(MULTIMETERS)
async def test_a_multimeter_answers_in_the_order_asked(rig, case):
    meter, wire = rig.add(case)
    rig.change(wire, ohms_at=lambda channel: channel - 100.0, volts_at=lambda channel: -channel)
    asked = [107, 102, 103, 109, 102]
    assert [r.exact for r in await meter.resistance(asked)] == approx([7, 2, 3, 9, 2], rel=0.002)
    assert [r.exact for r in await meter.voltage([105, 101])] == approx([-105, -101], rel=0.002)
    assert await meter.resistance([]) == []


@each(MULTIMETERS)
async def test_an_open_circuit_is_at_least_the_top_of_the_range(rig, case):
    meter, wire = rig.add(case)
    rig.change(wire, ohms_at=lambda channel: math.inf)
    top = case.get("resistance_range", 1e8)
    assert await meter.resistance([101]) == [Observed(top, Quality.AT_LEAST)]


async def test_one_mainframe_measures_on_one_card_and_routes_on_another(rig):
    cards = {"cards": ["34901A", "34903A"]}
    mainframe, wire = rig.add(case("keysight-34970", SERIAL, only_simulated=cards))
    await mainframe.route([201, 202], range(201, 221))
    await mainframe.resistance([101, 102])
    await mainframe.route([103, 104], AMONG)
    assert wire.device.closed == {103, 104, 201, 202}
    with pytest.raises(Refused, match="slot 200 holds a 34903A"):
        await mainframe.route([221], [])


@each(LCR_METERS)
async def test_an_lcr_meter_keeps_its_signal_through_a_power_cut(rig, case):
    meter, wire = rig.add(case)
    await meter.prepare(1e6, 0.5)
    for _ in range(2):
        found = await meter.impedance()
        assert (wire.device.frequency, wire.device.volts) == (1e6, 0.5)
        assert found.capacitance.exact == approx(500.5e-12, rel=0.001)
        assert found.dissipation_factor.exact == approx(0.004, rel=0.01)
        wire.once(LinkFault.POWER_OFF)


@each(LCR_METERS)
async def test_a_flagged_impedance_is_no_number(rig, case):
    meter, wire = rig.add(case)
    await meter.prepare(1e3, 1)
    wire.begin(LinkFault.FLAGGED)
    assert (await meter.impedance()).capacitance == Observed(None, Quality.ERROR)


async def test_an_open_correction_outlasts_the_next_scans_set_up(rig):
    meter, wire = rig.add(case("keysight-e4980", TCP))
    rig.change(wire, part=lambda hertz: (0.0, 0.0))
    await meter.correct(short=False)
    await meter.correct(short=True)
    rig.change(wire, part=lambda hertz: (2e-12, 0.0))
    await meter.prepare(1e3, 1)
    assert (await meter.impedance()).capacitance.exact == approx(2e-12, rel=0.002)


@each(TESTERS)
async def test_each_specimen_gets_its_own_verdict(rig, case):
    tester, wire = rig.add(case)
    for strength, expected in ((3000, True), (400, False), (0, False), (3000, True), (501, True)):
        rig.change(wire, strength=lambda volts=strength: volts)
        began = rig.clock.now()
        assert await tester.withstands(500, 5, 60, 1e-3) is expected
        assert (rig.clock.now() - began >= 65) is expected
        assert not wire.device.on


@each(TESTERS)
async def test_each_test_is_of_the_kind_that_was_asked_for(rig, case):
    tester, wire = rig.add(case)
    assert await tester.withstands_ac(1500, 1, 2, 5e-3, 50)
    assert (wire.device.ac, wire.device.test_volts) == (True, 1500)
    assert await tester.withstands(500, 1, 2, 1e-3)
    assert (wire.device.ac, wire.device.test_volts) == (False, 500)
    rig.change(wire, strength=lambda: 1000)
    assert not await tester.withstands_ac(1500, 1, 2, 5e-3, 60)


@each(TESTERS)
async def test_a_test_that_never_started_does_not_inherit_a_pass(rig, case):
    tester, wire = rig.add(case)
    assert await tester.withstands(500, 1, 2, 1e-3)
    wire.begin(LinkFault.IGNORES_WRITES)
    with pytest.raises(Refused, match="the test was set to on"):
        await tester.withstands(500, 1, 2, 1e-3)


@each(TESTERS)
async def test_a_test_that_is_cut_short_has_no_verdict(rig, case):
    tester, wire = rig.add(case)
    test = asyncio.create_task(tester.withstands(500, 5, 900, 1e-3))
    while rig.clock.time < 60:  # By then the driver has seen the test start.
        await asyncio.sleep(0)
    assert wire.device.on
    rig.workbench.call(wire.device.stop)
    with pytest.raises(InstrumentError, match="no verdict"):
        await test


@each(TESTERS)
async def test_a_test_that_is_stopped_as_it_starts_has_no_verdict(rig, case):
    tester, wire = rig.add(case)
    assert await tester.withstands(500, 1, 2, 1e-3)
    wire.device.watchers.append(lambda: wire.device.on and wire.device.stop())
    with pytest.raises(Refused, match="the test was set to on"):
        await tester.withstands(500, 5, 900, 1e-3)


@each(TESTERS)
async def test_cancelling_a_test_turns_the_voltage_off(rig, case):
    tester, wire = rig.add(case)
    test = asyncio.create_task(tester.withstands(500, 5, 900, 1e-3))
    while not wire.device.on:
        await asyncio.sleep(0.001)
    test.cancel()
    with pytest.raises(asyncio.CancelledError):
        await test
    assert not wire.device.on
