import pytest

from chamberd.drivers.errors import InstrumentError
from chamberd.model.errors import BadInput
from chamberd.simulators.faults.kinds import KINDS
from chamberd.simulators.faults.script import ScriptedFault, parse
from chamberd.simulators.wires import LinkFault
from tests.simulators.rigs import HOUR, client, driven, simulated


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("power-cut@300h:6h", ScriptedFault("power-cut", 300 * HOUR, 6 * HOUR)),
        (" Door_Open @ 2 d ", ScriptedFault("door-open", 48 * HOUR)),
        ("mute=supply@90min:30s", ScriptedFault("mute", 5400, 30, "supply")),
        ("clock-step@0:-1h", ScriptedFault("clock-step", 0, -HOUR)),
    ],
)
def test_faults_are_read_as_written(text, fault):
    assert parse(text) == fault


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("power-cut", "such as power-cut@300h:6h"),
        ("powercut@1h", "Did you mean 'power-cut'"),
        ("power-cut@300", "unit"),
        ("power-cut@1h:-2h", "out of range"),
        ("power-cut@5V", "5V"),
        ("mute=suply@1h", "Did you mean 'supply'"),
        ("power-cut=supply@1h", "Name no target"),
    ],
)
def test_a_wrong_fault_is_refused_with_a_remedy(tmp_path, text, message):
    with pytest.raises(BadInput, match=message):
        simulated(tmp_path, faults=[text])


def test_every_link_fault_can_be_scripted():
    assert {kind.link for kind in KINDS.values()} - {None} == set(LinkFault)


def test_random_faults_follow_the_seed_and_all_strike(tmp_path):
    def struck(seed):
        with simulated(tmp_path, "smd-humidity", seed=seed, random_faults=200) as sim:
            sim.advance(sim.expected_seconds)
        return [(f["kind"], f["target"], f["duration_s"]) for f in sim.truth()["faults"]]

    first, rig = struck(1), simulated(tmp_path, "smd-humidity").rig
    assert len(first) == 200
    assert {kind for kind, _, _ in first} == {name for name in KINDS if KINDS[name].targets(rig)}
    assert first == struck(1) != struck(2)


async def at_stress(sim, rack):
    await rack["chamber"].hold(85, None)
    sim.advance(1.25 * HOUR)
    await rack["chamber"].hold(85, 85)
    sim.advance(0.75 * HOUR)
    await rack["supply"].on(100, 0.1)


async def test_a_power_cut_stops_everything_and_earns_nothing(tmp_path):
    async with driven(simulated(tmp_path, faults=["power-cut@5h:6h"])) as (sim, rack):
        await at_stress(sim, rack)
        with client(sim) as daemon:
            reply = daemon.ask("advance", to=5.1 * HOUR)
        assert (reply["now"], reply["rebooted"]) == (11 * HOUR, True)
        climate = await rack["chamber"].climate()
        assert not (await rack["supply"].output()).on
    assert climate.readings["temperature"].value < 30
    assert len(sim.truth()["stations"]["main"]["condensation"]) == 1
    assert sim.truth()["applied_exposure"] == pytest.approx(3, abs=0.05)
    assert sim.truth()["hazards"] == []


async def test_the_test_goes_on_while_the_pc_sleeps(tmp_path):
    async with driven(simulated(tmp_path, faults=["pc-sleep@5h:6h"])) as (sim, rack):
        await at_stress(sim, rack)
        sim.advance(3.1 * HOUR)
    assert sim.truth()["applied_exposure"] == pytest.approx(9, abs=0.05)


def test_a_clock_step_moves_the_epoch_and_not_the_time(tmp_path):
    with simulated(tmp_path, faults=["clock-step@1h:-30min"]) as sim, client(sim) as daemon:
        before, after = daemon.ask("attach"), daemon.ask("advance", to=2 * HOUR)
    assert (after["now"], after["epoch"] - before["epoch"]) == (2 * HOUR, -1800)


@pytest.mark.parametrize(
    ("fault", "shows"),
    [
        ("dry-humidifier", lambda climate, _: climate.readings["humidity"].value < 50),
        ("door-open", lambda climate, _: climate.readings["temperature"].value < 40),
        ("over-temperature", lambda climate, _: climate.readings["temperature"].value > 95),
        ("chamber-alarm", lambda climate, _: climate.alarm),
        ("chamber-stays-off", lambda climate, _: climate.readings["temperature"].value < 75),
        ("supply-trip", lambda _, output: output.trip and not output.on),
        ("shorted-bias", lambda _, output: output.trip or output.limiting),
    ],
)
async def test_a_fault_shows_on_the_instruments(tmp_path, fault, shows):
    async with driven(simulated(tmp_path, faults=[f"{fault}@4h:2h"])) as (sim, rack):
        await at_stress(sim, rack)
        sim.advance(1.9 * HOUR)
        assert not shows(await rack["chamber"].climate(), await rack["supply"].output())
        sim.advance(0.6 * HOUR)
        assert shows(await rack["chamber"].climate(), await rack["supply"].output())


async def test_a_frozen_sensor_shows_only_against_the_independent_one(tmp_path):
    bench = simulated(tmp_path, "smd-humidity", faults=["frozen-sensor@4h"])
    async with driven(bench) as (sim, rack):
        await rack["chamber"].hold(85, 85)
        sim.advance(5 * HOUR)
        own, independent = [(await rack[name].climate()).readings for name in ("chamber", "sensor")]
    assert own["humidity"].value == pytest.approx(85, abs=1)
    assert independent["humidity"].value < 50


async def test_a_mute_instrument_is_back_when_its_last_fault_ends(tmp_path):
    faults = ["mute=supply@1h:2h", "mute=supply@2h:2h"]
    async with driven(simulated(tmp_path, faults=faults)) as (sim, rack):
        sim.advance(3.5 * HOUR)
        with pytest.raises(InstrumentError):
            await rack["supply"].output()
        assert (await rack["chamber"].climate()).alarm is None
        sim.advance(HOUR)
        await rack["supply"].off()


async def test_the_operator_mends_what_is_broken(tmp_path):
    async with driven(simulated(tmp_path, faults=["chamber-alarm@0:100h"])) as (sim, rack):
        sim.advance(60)
        assert (await rack["chamber"].climate()).alarm
        with client(sim) as operator:
            operator.ask("mend")
        assert (await rack["chamber"].climate()).alarm is None
