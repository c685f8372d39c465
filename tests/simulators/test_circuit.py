"""The meters read the circuit that the bench file describes."""

import pytest

from chamberd.model.quantities import Quality
from chamberd.simulators.rig.assembly import Rig
from tests.simulators.rigs import HOUR, client, driven, pair, simulated, stage_of


async def amps(rack, switch, channels):
    await rack[switch].route(channels, channels)
    reading = await rack["electrometer"].current()
    await rack[switch].route([], channels)
    return reading


async def source_on(rack):
    await rack["switch2"].route([320], [320])
    await rack["electrometer"].prepare()
    await rack["electrometer"].apply(100)


async def test_references_are_read_through_their_bias_resistors(tmp_path):
    async with driven(simulated(tmp_path)) as (_, rack):
        await source_on(rack)
        assert (await amps(rack, "switch2", [301])).value == pytest.approx(100 / 11e6, rel=0.006)
        both = await amps(rack, "switch2", [301, 302])
        assert both.value == pytest.approx(100 / 11e6 + 100 / 101e6, rel=0.006)
        reference, unwired = await rack["scanner"].resistance([340, 339])
    assert reference.value == pytest.approx(100.5, rel=0.001)
    assert unwired.quality is Quality.AT_LEAST


async def test_with_the_connect_relay_open_the_supply_drives_the_ammeter(tmp_path):
    async with driven(simulated(tmp_path)) as (_, rack):
        await rack["electrometer"].prepare()
        await rack["supply"].on(95, 0.1)
        assert (await amps(rack, "switch2", [301])).value == pytest.approx(95 / 11e6, rel=0.006)


async def test_a_dead_short_reads_as_its_bias_resistor(tmp_path):
    async with driven(simulated(tmp_path)) as (sim, rack):
        with client(sim) as operator:
            operator.ask("program", stage=stage_of(sim, "stress"))
            sim.advance(3 * HOUR)
            await rack["supply"].on(100, 0.1)
            sim.advance(1000 * HOUR)
            await rack["electrometer"].prepare()
            ids = [f"S{n:03}" for n in range(1, 21)]
            ohms = operator.ask("enter", check="insulation", specimens=ids)["values"]
        shorted = min(ids, key=lambda specimen: ohms[specimen][0])
        assert ohms[shorted][0] < 1e3
        reading = await amps(rack, "switch1", [101 + ids.index(shorted)])
    assert reading.value == pytest.approx(100 / 1e6, rel=0.007)
    assert shorted in sim.truth()["failed_at"]


async def test_with_the_cable_off_even_a_reference_reads_perfect(tmp_path):
    async with driven(simulated(tmp_path, faults=["cable-off@0:1h"])) as (sim, rack):
        sim.advance(60)
        await source_on(rack)
        assert (await amps(rack, "switch2", [301])).value < 1e-12
        sim.advance(HOUR)
        assert (await amps(rack, "switch2", [301])).value > 1e-6


def test_two_stations_share_a_meter_and_keep_their_own_lots():
    plan, bench = pair("solder-cycling")
    first = bench.stations["main"]
    moved = first.fixture.continuity.model_dump() | {"channels": {"scanner": "301:320"}}
    second = first.model_validate(
        first.model_dump()
        | {"chamber": "manual", "fixture": {"continuity": moved | {"references": []}}}
    )
    bench = bench.model_copy(update={"stations": {"main": first, "other": second}})
    rig = Rig(bench, [plan, plan.model_copy(update={"station": "other"})], "good", 0)
    rig.stations["main"].chamber.set(running=True, set_temperature=100.0)
    scanner = rig.devices["scanner"]
    before = [scanner.resistance(channel) - 0.2 for channel in (101, 301)]
    rig.world.advance(2 * HOUR)
    after = [scanner.resistance(channel) - 0.2 for channel in (101, 301)]
    assert before[0] != pytest.approx(before[1], rel=0.01)
    assert after[0] / before[0] == pytest.approx(1 + 0.0039 * 77, rel=0.002)
    assert after[1] / before[1] == pytest.approx(1, rel=0.002)


def test_a_pack_has_an_output_only_while_it_is_powered():
    plan, bench = pair("pack-life")
    rig = Rig(bench, [plan], "good", 0)
    assert rig.devices["scanner"].voltage(101) == pytest.approx(0, abs=1e-4)
    rig.devices["supply"].set(on=True, volts=12.0, current_limit=3.0)
    assert 4.75 < rig.devices["scanner"].voltage(101) < 5.25
    assert not rig.devices["supply"].limiting
