"""What any driver owes an instrument that somebody else has set up."""

from functools import partial

import pytest
from pytest import approx

from chamberd.drivers import registry
from chamberd.drivers.errors import Refused
from chamberd.drivers.needs import Bias, Needs
from chamberd.model.bench import Instrument
from chamberd.model.checks import Check
from chamberd.simulators.wires import LinkFault
from chamberd.simulators.wires.catalogue import simulator_of
from tests.drivers.rigs import (
    CHAMBERS,
    EVERYTHING,
    LATCHING_SUPPLIES,
    SERIAL,
    TCP,
    VISA,
    case,
    each,
)

WITHSTAND = Check(quantity="breakdown", at_most=0, voltage=500, ramp=1, hold=2)


async def heats(rig, chamber, device):
    await chamber.limit(95)
    await chamber.hold(85, None)
    await rig.clock.sleep(3600)
    assert device.air == approx(85, abs=0.1)
    assert (await chamber.climate()).readings["temperature"].exact == approx(85, abs=0.3)
    await chamber.stop()


async def biases(rig, supply, device):
    await supply.on(100, 0.02)
    assert (await supply.output()).readings["bias_current"].exact == approx(0.01, abs=0.001)
    assert device.output == 100
    await supply.off()


async def reads_insulation(rig, meter, device):
    await meter.prepare()
    await meter.apply(100)
    assert (await meter.current()).exact == approx(1e-7, rel=0.006)
    await meter.off()


async def reads_ohms(rig, meter, device):
    assert [one.exact for one in await meter.resistance([101, 102])] == approx([10.1, 10.2], 0.002)
    assert (await meter.resistance([103]))[0].exact == approx(10.3, rel=0.002)


async def switches(rig, switch, device):
    await switch.route([101, 102], [101, 102, 103])
    assert device.closed == {101, 102}


async def reads_farads(rig, meter, device):
    await meter.prepare(1e3, 1)
    assert (await meter.impedance()).capacitance.exact == approx(500.5e-12, rel=0.001)


async def withstands(rig, tester, device):
    assert await tester.withstands(500, 1, 2, 1e-3)
    rig.workbench.call(lambda: vars(device).update(load=lambda: 1 / 250e3))  # It draws 2 mA.
    assert not await tester.withstands(500, 1, 2, 1e-3)


# Each role's job, and what a plan would need for it.
JOBS = {
    "chamber": (heats, Needs(temperatures=(85.0,), ramp_rate=1.0)),
    "supply": (biases, Needs(biases=(Bias(100, 0.02),))),
    "insulation_meter": (reads_insulation, Needs(test_volts=(100.0,))),
    "multimeter": (reads_ohms, Needs(measured=(101, 102, 103))),
    "switch": (switches, Needs(switched=(101, 102, 103), switched_volts=100)),
    "lcr_meter": (reads_farads, Needs()),
    "withstand_tester": (withstands, Needs(checks=(WITHSTAND,))),
}
LEFTOVERS = [
    pytest.param(one, role, leftover, id=f"{one['driver']}-{role}-{leftover}")
    for one in EVERYTHING
    for role in sorted(registry.roles(Instrument(driver=one["driver"])) & JOBS.keys())
    for leftover in simulator_of(one["driver"]).leftovers()
]


async def refusals(driver, needs):
    return [finding.cause for finding in await driver.compare_with(needs) if finding.refuses]


@pytest.mark.parametrize(("case", "role", "leftover"), LEFTOVERS)
async def test_a_leftover_is_set_right_or_named_before_the_start(rig, case, role, leftover):
    (driver, wire), (job, needs) = rig.add(case), JOBS[role]
    assert await refusals(driver, needs) == []
    mend = wire.leave(leftover)
    writes = rig.writes_to(wire)
    if await refusals(driver, needs):
        assert not writes
        mend()
        assert await refusals(driver, needs) == []
    await job(rig, driver, wire.device)

    for change in reversed(driver.lab.changes):
        await driver.put_back(change.setting)
    for first in {change.setting: change for change in reversed(driver.lab.changes)}.values():
        present = partial(driver.lab.present, first.setting)
        assert await driver.link.call(driver.recognise, present, False) == first.was


@each([c for c in CHAMBERS if c["driver"].startswith(("watlow", "csz", "binder", "espec", "cts"))])
async def test_a_stop_ends_the_controllers_own_program(rig, case):
    chamber, wire = rig.add(case)
    wire.leave("running-program")
    with pytest.raises(Refused, match="running a program"):
        await chamber.hold(85, None)
    await chamber.stop()
    await rig.clock.sleep(3600)
    assert not wire.device.running


@each(CHAMBERS)
@pytest.mark.parametrize("theirs", [88, 165])
async def test_a_high_alarm_is_never_loosened_and_is_put_back(rig, case, theirs):
    chamber, wire = rig.add(case)
    rig.change(wire, high_limit=float(theirs))
    for ours in (60, 92):
        settable = await chamber.limit(ours)
        assert wire.device.high_limit == (min(ours, theirs) if settable else theirs)
    for change in chamber.lab.changes:
        await chamber.put_back(change.setting)
    assert wire.device.high_limit == theirs


async def set_protection(supply, volts):
    await supply.identify()
    setting = next(iter(supply.lab_settings()))
    await supply.link.call(supply.recognise, lambda: setting.write(volts), False)


@each(LATCHING_SUPPLIES)
async def test_an_over_voltage_trip_is_never_raised_and_is_put_back(rig, case):
    supply, wire = rig.add(case)
    await set_protection(supply, 80.0)
    assert "80 V" in (await refusals(supply, JOBS["supply"][1]))[0]
    with pytest.raises(Refused, match="never raises a protection"):
        await supply.on(100, 0.02)
    assert (wire.device.over_voltage, wire.device.on) == (80, False)

    await supply.on(20, 0.02)
    assert wire.device.over_voltage < 30
    await supply.on(72, 0.02)
    assert 72 < wire.device.over_voltage <= 80
    await supply.off()
    await supply.put_back("the over-voltage protection")
    assert wire.device.over_voltage == 80


async def test_a_setting_that_a_person_has_changed_since_is_not_put_back(rig):
    supply, wire = rig.add(case("keysight-n5700", TCP))
    await supply.on(20, 0.02)
    await set_protection(supply, 50.0)
    with pytest.raises(Refused, match="someone has since set it to 50 V"):
        await supply.put_back("the over-voltage protection")
    assert wire.device.over_voltage == 50


async def test_a_sourcemeter_is_at_the_rear_again_after_a_power_cut(rig):
    supply, wire = rig.add(case("keithley-2400", VISA))
    wire.leave("rear-terminals")
    await supply.on(100, 0.02)
    wire.once(LinkFault.POWER_OFF)
    assert not wire.device.is_wired
    await biases(rig, supply, wire.device)


@pytest.mark.parametrize(
    ("case", "needs", "cause"),
    [
        (case("keithley-2400", VISA), Needs(biases=(Bias(100, 0.1),)), "2410 gives 21 mA at most"),
        (case("keysight-n5700", TCP), Needs(biases=(Bias(200, 0.1),)), "ends at 157.5 V"),
        (case("tdk-genesys", SERIAL), Needs(biases=(Bias(100, 20),)), "ends at 10 A"),
        (case("espec-p300", TCP), Needs(temperatures=(-75.0,)), "begins at -70 °C"),
        (case("watlow-f4", SERIAL, run_event=1), Needs(temperatures=(200.0,)), "ends at 180 °C"),
        (case("weiss-simserv", TCP, humidity=False), Needs((), (85.0,), (85.0,)), "no humidity"),
        (
            case("watlow-f4t", TCP, run_event=1, only_simulated={"cascade": True}),
            Needs(temperatures=(85.0,)),
            "has a cascade loop",
        ),
        (
            case("keysight-34970", VISA, only_simulated={"cards": ["34903A"]}),
            Needs(measured=(101,)),
            "34903A has no path to the meter",
        ),
        (case("keysight-34970", VISA, four_wire=True), Needs(measured=(111,)), "four wires"),
        (
            case("keithley-2700", VISA, only_simulated={"cards": ["7700", "NONE"]}),
            Needs(switched=(201,)),
            "slot 200 is empty",
        ),
        (case("keithley-2700", VISA), Needs(switched=(101,), switched_volts=500), "ends at 303 V"),
    ],
)
async def test_what_answers_is_compared_with_the_plan(rig, case, needs, cause):
    driver, _ = rig.add(case)
    assert cause in "; ".join(await refusals(driver, needs))
