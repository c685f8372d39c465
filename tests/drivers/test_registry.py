"""What a bench file's instruments are checked against, and what `check --probe` finds."""

import subprocess
import sys
from pathlib import Path

import pytest

from chamberd.drivers import registry, roles
from chamberd.drivers.address import Address, parse_address
from chamberd.drivers.needs import Needs
from chamberd.drivers.probe import probe
from chamberd.drivers.rack import Rack
from chamberd.model.bench import Instrument
from chamberd.model.errors import BadInput
from chamberd.simulators.wires import LinkFault
from tests.drivers.rigs import (
    EVERYTHING,
    GATEWAY,
    SERIAL,
    SHOCK_CHAMBERS,
    TCP,
    VISA,
    HandClock,
    bench_of,
    each,
    profile,
)
from tests.drivers.transcripts import lines, transcript

DOCS = Path(__file__).parents[2] / "docs"
PAGES = {
    name: (DOCS / f"{name}.md").read_text(encoding="utf-8")
    for name in ("instruments", "connections", "profiles")
}
MANUAL = "".join(PAGES.values())
CHAMBERS_PAGE = (Path(__file__).parents[2] / "docs" / "chambers.md").read_text(encoding="utf-8")
PROTOCOLS = {
    "chamber": roles.Chamber,
    "sensor": roles.Sensor,
    "supply": roles.Supply,
    "switch": roles.Switch,
    "insulation_meter": roles.InsulationMeter,
    "multimeter": roles.Multimeter,
    "lcr_meter": roles.LcrMeter,
    "withstand_tester": roles.WithstandTester,
}


async def probed(bench):
    rack = Rack(bench, HandClock())
    try:
        return await probe(rack, dict.fromkeys(bench.instruments, Needs()))
    finally:
        await rack.close()


def problems(driver, address=SERIAL, **keys):
    found = registry.problems(Instrument(driver=driver, address=address, **keys))
    return [str(problem) for problem in found]


def test_the_contracts_cover_every_driver():
    assert set(registry.names()) - {"manual"} <= {case["driver"] for case in EVERYTHING}


@each(EVERYTHING)
def test_a_driver_fills_just_the_roles_that_the_registry_says(case):
    instrument = Instrument(**{key: case[key] for key in case.keys() - {"only_simulated"}})
    driver = Rack(bench_of(it=instrument), HandClock())["it"]
    filled = {role for role, protocol in PROTOCOLS.items() if isinstance(driver, protocol)}
    assert filled == registry.roles(instrument)
    shock = case in SHOCK_CHAMBERS
    assert isinstance(driver, roles.ShockChamber) == registry.is_shock(instrument) == shock


def test_a_sensor_can_be_a_watched_chamber():
    watched = Instrument(driver="samwontech-temi1500", watch_only=True)
    assert registry.roles(watched) == {"sensor", "chamber"}


def test_checking_a_bench_loads_no_wire_library():
    code = (
        "import sys; from chamberd.drivers import registry, rack\n"
        "[registry.lookup(name) for name in registry.names()]\n"
        "sys.exit(bool({'pyvisa', 'pymodbus', 'serial'} & set(sys.modules)))"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("name", [name for name in registry.names() if name != "manual"])
def test_each_drivers_example_address_is_valid_and_its_settings_are_documented(name):
    info = registry.lookup(name)
    needed = next(case for case in EVERYTHING if case["driver"] == name)
    keys = {k: v for k, v in needed.items() if k in ("model", "temperature_unit", "decimals")}
    assert problems(name, info.example_address, watch_only=True, **keys) == []
    pages = MANUAL + CHAMBERS_PAGE
    assert [key for key in (name, *info.settings.model_fields) if f"`{key}" not in pages] == []


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Oven.lab", Address("tcp", "oven.lab", 502)),
        (" tcp://10.0.0.5:503 ", Address("tcp", "10.0.0.5", 503)),
        ("[::1]:503", Address("tcp", "::1", 503)),
        ("socket://moxa:4001", Address("tcp", "moxa", 4001, serial=True)),
        ("com12", Address("serial", "COM12", serial=True)),
        (
            "/dev/serial/by-path/pci-0:1.0",
            Address("serial", "/dev/serial/by-path/pci-0:1.0", 0, True),
        ),
        ("usb:A50285BI", Address("serial", "usb:A50285BI", serial=True)),
        ("USB0::0x0957::0x2007::MY1::INSTR", Address("visa", "USB0::0x0957::0x2007::MY1::INSTR")),
        ("ASRL3::INSTR", Address("visa", "ASRL3::INSTR", serial=True)),
    ],
)
def test_addresses(text, expected):
    assert parse_address(text, 502) == expected


@pytest.mark.parametrize(
    ("driver", "keys", "message"),
    [
        (
            "watlow-f4tt",
            {},
            "driver: there is no driver named 'watlow-f4tt'. Did you mean 'watlow-f4t'?",
        ),
        ("cts", {"address": ""}, 'address: the address is missing. Write it like "192.168'),
        ("cts", {"address": "http://oven/"}, "address: 'http://oven/' is not a host"),
        ("cts", {"address": "oven:70000"}, "address: 70000 is not a TCP port"),
        ("tdk-genesys", {"address": "moxa"}, "address: 'moxa' needs a TCP port"),
        ("samwontech-temi1500", {"address": "ASRL1::INSTR"}, "address: Modbus does not go through"),
        ("cts", {"bauds": 9600}, "bauds: unknown key. Did you mean 'baud'?"),
        ("cts", {"pause": 1}, "pause: 1 has no unit"),
        (
            "tdk-genesys",
            {"bus_address": 31},
            "bus_address: Input should be less than or equal to 30",
        ),
        ("watlow-f4", {}, "run_event: the chamber's maker chose how this controller starts it"),
        (
            "watlow-f4",
            {"run_event": 1, "humidity_event": 1},
            "humidity_event: event 1 is run_event",
        ),
        ("watlow-f4", {"run_event": 1, "basket_event": 2}, "basket_on: say where the basket goes"),
        ("samwontech-temi1500", {"scales": {"humidty": 1}}, "scales: it has no point humidty. Did"),
        ("manual", {"colour": "red"}, "colour: unknown key"),
        ("manual", {"baud": 9600}, "baud: this is another driver's setting"),
        ("keysight-n5700", {"bus_address": 6}, "bus_address: this is another driver's setting"),
        ("cts", {"address": "192.0.2.300"}, "address: '192.0.2.300' is not an IP address"),
        ("cts", {"address": "192.000.002.010"}, "address: '192.000.002.010' is not an IP"),
        ("cts", {"address": "ttyUSB0"}, "address: 'ttyUSB0' lacks its folder, /dev/"),
    ],
)
def test_a_mistake_is_named_with_its_key_and_its_remedy(driver, keys, message):
    [found] = problems(driver, **keys)
    assert found.startswith(message)


def test_instruments_on_one_line_need_their_own_numbers_and_one_baud_rate():
    def clashes(driver="tdk-genesys", **keys):
        line = {
            "a": Instrument(driver="tdk-genesys", address="COM1"),
            "b": Instrument(driver=driver, address="com1", **keys),
        }
        return [problem.place for problem in registry.line_problems(line)]

    assert clashes(bus_address=7) == []
    assert clashes() == ["instruments.b.bus_address"]
    assert clashes(bus_address=7, baud=19200) == ["instruments.b.baud"]
    assert clashes("keithley-2400") == ["instruments.b.address"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "VOLT {value}",
            "VOLT {volts}",
            "points.voltage_setpoint.write: 'VOLT {volts}' has the wrong",
        ),
        ("limiting =", "limitting =", "points.limitting: a supply has no such point. Did you mean"),
        ('"150 V"', "150", "max_voltage: 150 has no unit"),
        ("[points]", "[points", "not a TOML profile"),
        ("[points]", "[settings]\nbauds = 1\n[points]", "settings.bauds: unknown key"),
        pytest.param("[points]", "#" * 100_001, "not a TOML profile: it is larger", id="huge"),
    ],
)
def test_a_mistake_in_a_profile_is_named_with_its_file(tmp_path, old, new, message):
    path = tmp_path / "supply.toml"
    path.write_text(Path(profile("scpi-supply")).read_text().replace(old, new))
    [found] = problems(str(path))
    assert found.startswith(f"{path}: {message}")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_profile_reads_the_same_however_it_was_saved(tmp_path, encoding):
    path = tmp_path / "Supply.TOML"
    text = "# 25 °C\n" + Path(profile("scpi-supply")).read_text()
    path.write_text(text, encoding=encoding, newline="\r\n")
    assert registry.lookup(str(path)).max_voltage == 150


def test_a_name_in_a_legacy_code_page_is_refused_not_garbled(tmp_path):
    text = Path(profile("scpi-supply")).read_text().replace("Example", "Vötsch")
    (path := tmp_path / "supply.toml").write_text(text, encoding="cp1252")
    assert "line 1 is not UTF-8" in problems(str(path))[0]


async def test_the_manuals_profile_runs_a_supply(rig, tmp_path):
    (path := tmp_path / "supply.toml").write_text(
        PAGES["profiles"].split("```toml")[1].split("```")[0]
    )
    supply, wire = rig.add({"driver": str(path), "address": TCP})
    await supply.on(100, 0.02)
    assert wire.device.output == 100


@pytest.fixture
def plugin(tmp_path, monkeypatch):
    """The example in the manual, installed as another package."""
    (tmp_path / "acme_chamberd.py").write_text(MANUAL.split("```python")[1].split("```")[0])
    (info := tmp_path / "acme_chamberd-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: acme-chamberd\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[chamberd.drivers]\nacme-probe = acme_chamberd:AcmeProbe\n"
        "acme-broken = acme_chamberd:Gone\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    registry._installed.cache_clear()
    yield
    registry._installed.cache_clear()


async def test_another_packages_driver_registers_through_an_entry_point(plugin):
    assert "acme-probe" in registry.names()
    async with transcript("acme-probe", lines("*IDN? → ACME,TH-1,7,1\nTEMP? → 23.4")) as sensor:
        assert (await sensor.climate()).readings["temperature"].exact == 23.4
    with pytest.raises(BadInput, match="acme_chamberd:Gone cannot be loaded"):
        registry.lookup("acme-broken")


@each(EVERYTHING)
async def test_a_probe_identifies_an_instrument_and_changes_nothing(rig, case):
    wire = rig.wire(**case)
    writes = rig.writes_to(wire)
    [found] = await probed(bench_of(it=wire.instrument, person=Instrument(driver="manual")))
    assert (found.instrument, found.error) == ("it", None)
    assert found.identity.model
    if "sensor" in registry.roles(wire.instrument):
        assert found.readings["temperature"].exact == pytest.approx(23, abs=3)
    assert not writes


@pytest.mark.parametrize("network", [TCP, VISA])
async def test_a_probe_names_the_likely_causes_of_silence(rig, network):
    mute, gone = rig.wire("tdk-genesys", SERIAL, timeout=0.1), rig.wire("espec-p300", network)
    well = rig.wire("cts", GATEWAY)
    mute.begin(LinkFault.MUTE)
    gone.begin(LinkFault.UNPLUGGED)
    bench = bench_of(mute=mute.instrument, gone=gone.instrument, well=well.instrument)
    silent, refused, fine = await probed(bench)
    assert (silent.ok, refused.ok, fine.ok) == (False, False, True)
    for cause in (
        "baud rate or parity is not 9600 8N1",
        "terminator is not CR",
        "address is not 6",
    ):
        assert cause in " ".join(silent.causes)
    assert "TCP port (usually 57732)" in refused.causes[0]
    assert "baud" not in " ".join(refused.causes)
