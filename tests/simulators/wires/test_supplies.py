import re

import pytest
from pytest import approx

from chamberd.simulators.wires import LinkFault


def acknowledged(*commands):
    return [(command, "OK") for command in commands]


@pytest.fixture
def genesys(connect):
    supply = connect("tdk-genesys", "\r")
    supply.expect(*acknowledged("ADR 6", "RST", "PC 0.1", "PV 100", "OVP 110", "FLD 1", "OUT 1"))
    return supply


def test_genesys_reports_its_state(genesys):
    genesys.expect(("IDN?", "LAMBDA,GEN150-10"), ("out?", "ON"), ("RMT?", "REM"), ("OVP?", "110"))
    state = re.fullmatch(
        r"MV\((.+)\),PV\(100\),MC\((.+)\),PC\(0.1\),SR\(25\),FR\(00\)", genesys.ask("STT?")
    )
    assert [float(state[1]), float(state[2])] == approx([100, 0.01], rel=0.01)
    assert genesys.ask("DVC?").split(",")[3:] == ["00.100", "110.00", "000.00"]


def test_genesys_line_editing_and_checksums(genesys):
    genesys.expect(("", "OK"), ("PV 099.50", "OK"), ("PX\bV?", "099.50"), ("\\", "099.50"))
    genesys.expect(("STAT?$7B", "25$67"), ("STAT?$7C", "C04$A7"))


def test_genesys_refusals(genesys):
    genesys.expect(
        ("PV 105", "E01"),
        ("UVL 101", "E06"),
        ("UVL 50", "OK"),
        ("PV 40", "E02"),
        ("OVP 107", "E04"),
        ("VOLT 1", "C01"),
        ("PV", "C02"),
        ("OUT 2", "C03"),
        ("PC 11", "C05"),
        ("PV?", "100"),
    )


def test_genesys_output_on_clears_a_foldback_trip_but_not_overheating(genesys, alter):
    genesys.expect(("PC 0.001", "OK"), ("OUT?", "OFF"), ("FLT?", "08"))
    genesys.expect(("PC 0.1", "OK"), ("OUT 1", "OK"), ("OUT?", "ON"), ("FLT?", "00"))
    alter(genesys, trip="over-temperature")
    genesys.expect(("OUT 1", "E07"), ("FLT?", "04"))


@pytest.mark.parametrize(("restart", "output"), [("OFF", "OFF"), ("ON", "ON")])
def test_genesys_returns_from_a_power_cut_as_auto_restart_says(genesys, restart, output):
    genesys.expect((f"AST {restart}", "OK"))
    genesys.wire.begin(LinkFault.POWER_OFF)
    assert not genesys.device.on
    genesys.wire.end(LinkFault.POWER_OFF)
    genesys.send("IDN?")  # It has forgotten that it was addressed.
    genesys.expect(("ADR 6", "OK"), ("OUT?", output))


def test_on_a_shared_line_only_the_addressed_genesys_acts(bench, connect):
    first, second = (bench.add("tdk-genesys", address="COM4", bus_address=n) for n in (6, 7))
    assert first.address == second.address
    line = connect(first, "\r")
    line.expect(*acknowledged("ADR 6", "PV 6", "ADR 7", "PV 7"))
    assert (first.device.volts, second.device.volts) == (6, 7)
    first.begin(LinkFault.MUTE)
    line.send("ADR 6", "PV?")
    line.expect(("ADR 7", "OK"), ("PV?", "7"))


@pytest.fixture
def sourcemeter(connect):
    meter = connect("keithley-2400")
    meter.set(
        *("*RST", "*CLS", ":SOUR:FUNC VOLT", ":SOUR:VOLT:MODE FIX", ":SOUR:VOLT:RANG 100"),
        *(":SENS:FUNC:CONC ON", ":SENS:FUNC:ON 'VOLT','CURR'", ":SENS:CURR:PROT:LEV 1E-3"),
        *(":FORM:ELEM VOLT,CURR,STAT", ":SOUR:VOLT:LEV 5", ":OUTP:STAT 1"),
    )
    return meter


def numbers(reply):
    return [float(field) for field in reply.split(",")]


def test_2400_stays_on_in_compliance_and_says_so(sourcemeter):
    assert numbers(sourcemeter.ask(":READ?")) == approx([5, 5e-4, 4], rel=0.01)
    sourcemeter.set(":SOUR:VOLT:LEV 100")
    assert numbers(sourcemeter.ask(":READ?")) == approx([10, 1e-3, 4 | 8], rel=0.01)
    sourcemeter.expect((":SENS:CURR:PROT:TRIP?", "1"), (":OUTP?", "1"))


def test_2400_does_not_read_with_its_output_off(sourcemeter):
    sourcemeter.send(":OUTP 0", ":READ?")
    assert sourcemeter.ask(":SYST:ERR?") == '803,"Not permitted with OUTPUT off"'


def test_2400_measure_loses_a_low_limit_and_repeats_the_set_point(sourcemeter):
    sourcemeter.set(":SENS:CURR:PROT 1E-6", ":FORM:ELEM VOLT,CURR,RES")
    volts, _, ohms = sourcemeter.ask(":MEAS:CURR?").split(",")
    assert (volts, ohms) == ("+5.000000E+00", "+9.910000E+37")
    assert float(sourcemeter.ask(":SENS:CURR:PROT?")) == 105e-6


def test_2400_interlock_blocks_the_output(connect):
    meter = connect("keithley-2400", interlock_open=True)
    meter.set(":OUTP:INT:STAT ON")
    assert (meter.ask(":OUTP:INT:TRIP?"), meter.refusal(":OUTP ON")) == ("0", 802)


def test_n5700_trips_and_restores_its_output_when_cleared(connect):
    supply = connect("keysight-n5700")
    assert len(supply.ask("*IDN?").split(",")) == 5
    supply.set(
        "*RST", "VOLT 100 V", "VOLT:PROT:LEV 110", "CURR 0.1", "CURR:PROT:STAT ON", "OUTP ON"
    )
    assert supply.refusal("VOLT:PROT:LEV 104") == -221
    assert int(supply.ask("STAT:OPER:COND?")) == 256
    supply.set("CURR 0.001")
    assert (int(supply.ask("STAT:QUES:COND?")), float(supply.ask("MEAS:VOLT?"))) == (2, 0)
    supply.set("CURR 0.1", "OUTP:PROT:CLE")
    assert float(supply.ask("MEAS:CURR?")) == approx(0.01, rel=0.01)
