"""What the daemon may expect of any chamber."""

import re

import pytest
from pytest import approx

from chamberd.drivers.errors import NoAnswer, Refused, Unconfirmed
from chamberd.simulators.wires import LinkFault
from tests.drivers.rigs import (
    CHAMBERS,
    HUMID_CHAMBERS,
    MUTE_CHAMBERS,
    SENSORS,
    SERIAL,
    SHOCK_CHAMBERS,
    TCP,
    case,
    each,
)

HOUR = 3600


async def values(chamber):
    return {name: reading.exact for name, reading in (await chamber.climate()).readings.items()}


@each(HUMID_CHAMBERS)
async def test_it_reaches_its_set_point_and_stops(rig, case):
    chamber, wire = rig.add(case)
    assert (await chamber.climate()).running is False

    await chamber.hold(85, 85)
    await rig.clock.sleep(HOUR)
    climate = await chamber.climate()
    assert (wire.device.air, wire.device.air_humidity) == approx((85, 85), abs=0.1)
    assert await values(chamber) == approx({"temperature": 85, "humidity": 85}, abs=1.2)
    assert (climate.running, climate.alarm) == (True, None)

    await chamber.stop()
    assert not wire.device.running
    assert (await chamber.climate()).running is False


@each(HUMID_CHAMBERS)
async def test_no_humidity_means_no_added_moisture_until_it_is_asked_for_again(rig, case):
    chamber, wire = rig.add(case)
    for humidity, expected in ((85, 85), (None, 0), (60, 60)):
        await chamber.hold(85, humidity)
        await rig.clock.sleep(3 * HOUR)
        assert wire.device.air_humidity == approx(expected, abs=0.1 if humidity else 10.1)


@each(HUMID_CHAMBERS)
async def test_frost_reads_as_a_negative_temperature(rig, case):
    chamber, _ = rig.add(case)
    await chamber.hold(-40, None)
    await rig.clock.sleep(HOUR)
    assert (await values(chamber))["temperature"] == approx(-40, abs=0.3)


@each([*HUMID_CHAMBERS, *SENSORS])
async def test_a_tenth_below_zero_is_not_6553_degrees(rig, case):
    chamber, wire = rig.add(case)
    rig.change(wire, frozen={"temperature": -0.1, "humidity": 40.0})
    assert await values(chamber) == approx({"temperature": -0.1, "humidity": 40}, abs=0.03)


@each([c for c in CHAMBERS if c["driver"].startswith("watlow")] + [case("thermotron", TCP)])
async def test_a_port_that_is_switched_to_fahrenheit_is_converted(rig, case):
    chamber, wire = rig.add(case)
    await chamber.hold(60, None)
    await rig.clock.sleep(HOUR)
    assert (await values(chamber))["temperature"] == approx(60, abs=0.3)
    wire.begin(LinkFault.FAHRENHEIT)
    assert (await values(chamber))["temperature"] == approx(60, abs=0.3)
    await chamber.hold(85, None)
    await rig.clock.sleep(HOUR)
    assert wire.device.set_temperature == approx(85, abs=0.06)
    assert (await values(chamber))["temperature"] == approx(85, abs=0.3)


@each(CHAMBERS)
async def test_attaching_to_a_running_chamber_leaves_it_alone(rig, case):
    first, wire = rig.add(case)
    await first.hold(85, None)
    await first.close()
    before = wire.device.running, wire.device.set_temperature
    states = []
    wire.device.watchers.append(
        lambda: states.append((wire.device.running, wire.device.set_temperature))
    )

    second = rig.rack(it=wire)["it"]
    await second.hold(85, None)
    assert set(states) <= {before}

    writes = rig.writes_to(wire)
    await second.hold(85, None)
    await second.climate()
    assert not writes


@each(CHAMBERS)
async def test_an_ignored_set_point_is_caught(rig, case):
    chamber, wire = rig.add(case)
    await chamber.hold(60, None)
    wire.begin(LinkFault.IGNORES_WRITES)
    with pytest.raises(Refused, match=r"^it: .*set to .*(85|185).* reads back .*(60|140)"):
        await chamber.hold(85, None)


@each(CHAMBERS)
async def test_a_chamber_that_stays_off_is_caught(rig, case):
    chamber, wire = rig.add(case)
    rig.change(wire, stays_off=True)
    with pytest.raises(Refused, match=r"reads back (off|STANDBY|\[stopped)"):
        await chamber.hold(85, None)
    assert wire.device.set_temperature == approx(85)


@each([c for c in CHAMBERS if c["driver"] not in ("weiss-shock", "binder-mb2")])
async def test_an_alarm_shows_until_a_person_clears_it(rig, case):
    chamber, wire = rig.add(case)
    await chamber.hold(85, None)
    rig.workbench.call(lambda: wire.device.trip("over-temperature"))
    assert (await chamber.climate()).alarm

    with pytest.raises(Refused):
        await chamber.hold(85, None)
    assert wire.device.alarm

    rig.change(wire, alarm=None)
    await chamber.hold(85, None)
    assert (await chamber.climate()).alarm is None


@each(CHAMBERS)
@pytest.mark.parametrize("temperature", [151, float("nan")])
async def test_a_set_point_past_the_benchs_limit_is_refused_not_clipped(rig, case, temperature):
    chamber, wire = rig.add(case, max_temperature=150)
    writes = rig.writes_to(wire)
    with pytest.raises(Refused, match="set point"):
        await chamber.hold(temperature, None)
    assert not writes


@each(CHAMBERS)
async def test_a_set_point_past_the_controllers_limit_does_not_start_it(rig, case):
    silent = case["driver"] == "cts"  # It has no known way to say no.
    chamber, wire = rig.add(case, timeout=0.3 if silent else 2)
    with pytest.raises(NoAnswer if silent else Refused):
        await chamber.hold(300, None)
    assert not wire.device.running


@each(CHAMBERS)
async def test_limit_tells_whether_it_set_the_controllers_alarm(rig, case):
    chamber, wire = rig.add(case)
    rig.change(wire, set_temperature=125.0)  # Left by the last test.
    assert await chamber.limit(95) == (wire.device.high_limit == 95)


@each(CHAMBERS)
async def test_a_watched_chamber_is_never_written_to(rig, case):
    chamber, wire = rig.add(case, watch_only=True)
    writes = rig.writes_to(wire)
    await chamber.climate()
    for change in (chamber.stop, lambda: chamber.hold(85, None)):
        with pytest.raises(Refused, match="watch_only"):
            await change()
    assert not writes


@each(MUTE_CHAMBERS)
async def test_a_stop_that_cannot_be_read_back_is_not_claimed(rig, case):
    chamber, wire = rig.add(case)
    await chamber.hold(-40, None)
    await rig.clock.sleep(HOUR)
    assert (await values(chamber))["temperature"] == approx(-40, abs=0.3)
    assert (await chamber.climate()).running is None
    with pytest.raises(Unconfirmed, match="cannot report"):
        await chamber.stop()
    assert not wire.device.running


@each(CHAMBERS)
async def test_a_stop_that_is_ignored_is_caught(rig, case):
    chamber, wire = rig.add(case)
    await chamber.hold(60, None)
    wire.begin(LinkFault.IGNORES_WRITES)
    with pytest.raises(Refused):
        await chamber.stop()


@each([c for c in CHAMBERS if c["driver"] in ("cts", "weiss-simserv", "csz-ezt570", "binder-mb1")])
async def test_a_warning_is_no_alarm(rig, case):
    chamber, wire = rig.add(case)
    await chamber.hold(60, None)
    rig.change(wire, out_of_water=True)
    climate = await chamber.climate()
    assert (climate.running, climate.alarm) == (True, None)
    assert re.search("water|reservoir", climate.warning, re.IGNORECASE)


async def test_an_f4ts_input_error_spoils_its_reading_where_the_bench_gives_the_register(rig):
    chamber, wire = rig.add(case("watlow-f4t", TCP, run_event=1, temperature_error_register=27588))
    rig.change(wire, frozen={"temperature": 85.0})
    assert (await values(chamber))["temperature"] is None


@each([case("watlow-f4t", TCP, run_event=1), case("watlow-f4t", TCP, run_event=1, cascade=True)])
async def test_an_f4t_whose_loop_is_off_is_not_running(rig, case):
    chamber, wire = rig.add(case)
    await chamber.hold(60, None)
    wire.leave("loop-off")
    assert (await chamber.climate()).running is False


@pytest.mark.parametrize("stated", [{}, {"temperature_unit": "F"}])
async def test_a_thermotron_that_does_not_tell_its_unit_runs_only_once_it_is_stated(rig, stated):
    mute = {"only_simulated": {"tells_its_unit": False}}
    chamber, wire = rig.add(case("thermotron", TCP, **stated, **mute))
    rig.change(wire, fahrenheit=True)
    if stated:
        await chamber.hold(85, None)
        assert wire.device.set_temperature == approx(85)
    else:
        with pytest.raises(Refused, match="temperature_unit"):
            await chamber.hold(85, None)
        with pytest.raises(Refused, match="temperature_unit"):
            await chamber.climate()


@each(
    [
        case("watlow-f4t", TCP, run_event=0),
        case("watlow-f4t", TCP, run_event=0, cascade=True),
        case("watlow-f4", SERIAL, run_event=0),
    ]
)
async def test_a_watlow_with_no_run_wiring_is_stopped_by_its_loops(rig, case):
    chamber, wire = rig.add(case)
    await chamber.hold(85, 85)
    await rig.clock.sleep(HOUR)
    assert wire.device.air == approx(85, abs=0.1)
    await chamber.stop()
    await rig.clock.sleep(10 * HOUR)
    assert wire.device.air < 30


@each(SHOCK_CHAMBERS)
async def test_the_basket_takes_the_temperature_of_its_zone(rig, case):
    chamber, _ = rig.add(case)
    await chamber.set_zones(-55, 125)
    for zone, expected in (("cold", -55), ("hot", 125), ("cold", -55)):
        await chamber.move(zone)
        await rig.clock.sleep(HOUR)
        zones = {"temperature": expected, "cold_zone": -55, "hot_zone": 125}
        assert await values(chamber) == approx(zones, abs=0.3)

    await chamber.hold(40, None)
    await rig.clock.sleep(HOUR)
    assert (await values(chamber))["temperature"] == approx(40, abs=0.3)
    with pytest.raises(Refused, match="no humidity control"):
        await chamber.hold(40, 50)
