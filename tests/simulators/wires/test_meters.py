import math
import re

import pytest
from pytest import approx

from chamberd.simulators.wires import LinkFault


@pytest.fixture
def keithley(connect):
    meter = connect("keithley-6517b")
    meter.set(
        *("*RST", "*CLS", ":SYST:ZCH ON", ":SENS:FUNC 'CURR'", ":SENS:CURR:RANG:AUTO ON"),
        *(":SENS:CURR:NPLC 1", ":FORM:ELEM READ,STAT,UNIT", ":SOUR:VOLT:MCON ON"),
        *(":SOUR:VOLT:RANG 1000", ":SOUR:VOLT:LIM 500", ":SOUR:VOLT:LIM:STAT ON"),
        *(":SOUR:VOLT 500", ":OUTP ON", ":SYST:ZCH OFF"),
    )
    return meter


def test_6517b_runs_number_status_and_unit_together(keithley, alter):
    alter(keithley, inflow=lambda: 198e-12)
    assert re.fullmatch(r"\+19[789]\.\d{4}E-12NADC", keithley.ask(":READ?"))
    keithley.set(":FORM:ELEM READ,STAT,UNIT,TST,RNUM")
    assert re.fullmatch(r".{13}NADC,\+\d{7}\.\d{6}secs,\+00002RDNG#", keithley.ask(":READ?"))


def test_6517b_codes(keithley, bench):
    keithley.set(":SYST:ZCH ON")
    assert keithley.ask(":READ?") == "+9.91E37ZADC"
    keithley.set(":SYST:ZCH OFF", ":SENS:CURR:RANG 2E-9")
    assert keithley.ask(":READ?") == "+9.9E37OADC"
    bench.call(lambda: setattr(keithley.device, "current", lambda: 0.0))
    assert keithley.ask(":READ?") == "0.00E00UADC"


def test_6517b_source_limits(keithley, alter):
    assert keithley.refusal(":SOUR:VOLT 501") == -222
    assert keithley.ask(":SOUR:CURR:LIM?") == "0"
    alter(keithley, load=lambda: 1 / 1000)
    assert keithley.ask(":SOUR:CURR:LIM?") == "1"
    assert float(keithley.ask(":READ?")[:-4]) == approx(1e-3, rel=0.01)
    keithley.set(":SOUR:VOLT 100", ":SOUR:VOLT:RANG 100")
    assert float(keithley.ask(":READ?")[:-4]) == approx(10e-3, rel=0.01)
    assert float(keithley.ask(":SOUR:VOLT:RANG 101;RANG?")) == 1000


def test_6517b_fetch_repeats_an_old_reading(keithley, alter):
    old = keithley.ask(":READ?")
    alter(keithley, inflow=lambda: 1e-3)
    assert keithley.ask(":FETC?") == old != keithley.ask(":SENS:DATA:FRES?")


def test_6517b_hangs_on_opc_while_continuous_until_it_is_cleared(keithley):
    keithley.send(":INIT:CONT ON", "*OPC?", "*IDN?")
    keithley.write(b"\x03")
    assert keithley.line() == "DCL"
    assert "MODEL 6517B" in keithley.ask("*IDN?")


def test_a_reading_charges_its_time_to_the_clock_without_moving_it(keithley, bench):
    keithley.ask(":SENS:CURR:NPLC 10;:READ?")
    assert (bench.world.now, bench.world.busy_until >= 0.2) == (0, True)


def test_b2980_shows_a_believable_current_with_its_input_off(connect):
    meter = connect("keysight-b2980")
    meter.set("FORM:ELEM:SENS CURR,STAT", "*RST", "SOUR:VOLT 10", "OUTP 1")
    assert [*map(float, meter.ask("MEAS?").split(","))] == approx([26e-12, 0], rel=0.01, abs=1e-15)
    meter.set("INP 1")
    assert float(meter.ask("MEAS:CURR?")) == approx(10e-9, rel=0.01)


def test_b2980_ranges_and_status(connect, alter):
    meter = connect("keysight-b2980")
    assert meter.ask("SOUR:VOLT:RANG?") == "+2.00000000E+001"
    meter.send("SOUR:VOLT 500")
    assert meter.ask("SYST:ERR?") == '-222,"Data out of range; Source voltage level"'
    meter.set("FORM:ELEM:SENS CURR,STAT", "INP 1", "SOUR:VOLT:RANG 1000", "SOUR:VOLT 500", "OUTP 1")
    assert meter.refusal("SOUR:VOLT:RANG 20") == 213
    alter(meter, load=lambda: 1.0)
    meter.set("SENS:CURR:RANG 2E-6")
    assert meter.ask("MEAS?") == "+9.900000E+37,+2.570000E+02"


def test_b2980_open_interlock_allows_only_a_low_level(connect):
    meter = connect("keysight-b2980", interlock_open=True)
    meter.set("SOUR:VOLT:RANG 1000", "SOUR:VOLT 21")
    assert (meter.ask("SYST:INT:TRIP?"), meter.refusal("SOUR:VOLT 22")) == ("1", -222)


@pytest.fixture
def lcr(connect):
    meter = connect("keysight-e4980")
    meter.set(
        *("*RST", "*CLS", ":FORM ASC", ":FUNC:IMP:TYPE CPD", ":FREQ 1 kHz", ":VOLT 1"),
        *(":FUNC:IMP:RANG:AUTO 1", ":APER MED,1", ":BIAS:STAT 0", ":TRIG:SOUR BUS"),
    )
    return meter


def fetched(meter):
    return [float(field) for field in meter.ask(":TRIG:IMM;:FETC?").split(",")]


def test_e4980_has_no_data_before_a_trigger(lcr):
    assert lcr.ask(":FETC?") == "+9.90000E+37,+9.90000E+37,-1"
    lcr.send("*CLS", "*OPC", ":TRIG:IMM")
    assert int(lcr.ask("*ESR?")) & 1
    assert re.fullmatch(r"\+5\.00\d{3}E-10,\+\d\.\d{5}E-03,\+0", lcr.ask(":FETC?"))


def test_e4980_equivalent_circuits(lcr, alter):
    alter(lcr, stray=0.0, part=lambda hertz: (1e-9, math.tau * hertz * 1e-9))  # tan δ = 1
    for function, expected in {
        "CSD": [2e-9, 1],
        "RX": [79577, -79577],
        "ZTD": [112540, -45],
    }.items():
        lcr.set(f":FUNC:IMP {function}")
        assert fetched(lcr) == approx([*expected, 0], rel=0.01, abs=1e-13)


def test_e4980_open_correction_takes_off_the_fixture(lcr, alter):
    alter(lcr, stray=20e-12, part=lambda _: (0.0, 0.0))
    lcr.set(":CORR:OPEN", ":CORR:SHOR", ":CORR:OPEN:STAT 1", ":CORR:SHOR:STAT 1")
    alter(lcr, part=lambda _: (100e-12, 0.0))
    assert fetched(lcr)[0] * 1e12 == approx(100, rel=0.001)


def test_e4980_flags_an_ordinary_looking_number(lcr):
    lcr.wire.once(LinkFault.FLAGGED)
    farads, _, status = fetched(lcr)
    assert (1e-12 < farads < 1e-9, status, fetched(lcr)[2]) == (True, 3, 0)


@pytest.fixture
def scanner(connect):
    return connect("keysight-34970", cards=["34901A", "34903A", "34908A"])


def test_34970_scans_in_channel_order_and_codes_an_open_circuit(scanner, alter):
    alter(scanner, ohms_at=lambda channel: math.inf if channel == 102 else channel / 10)
    scanner.set("*CLS", "CONF:RES 100,(@301,101:102)", "TRIG:SOUR IMM", "TRIG:COUN 1", "INIT")
    assert scanner.ask("DATA:POIN?") == "+3"
    first, broken, last = scanner.ask("FETC?").split(",")
    assert [float(first), float(last)] == approx([10.1, 30.1], rel=0.001)
    assert broken == "+9.90000000E+37"
    assert [int(scanner.ask(q)) for q in ("*ESR?", "STAT:QUES?")] == [8, 512]
    assert scanner.error() == 0


def test_34970_extra_fields_last_until_it_is_configured(scanner):
    scanner.set("CONF:RES (@102)", "FORM:READ:UNIT ON;CHAN ON;ALAR ON")
    assert re.fullmatch(r"\+1\.0\d{7}E\+01 OHM,102,0", scanner.ask("READ?"))
    assert float(scanner.ask("MEAS:VOLT:DC? (@102)")) == approx(5, rel=0.001)


def test_34970_each_card_has_its_own_rule_for_closing(scanner):
    scanner.set("ROUT:CLOS (@101,102,201,202,301,302)")
    assert scanner.device.closed == {101, 102, 201, 202, 302}
    scanner.set("ROUT:CLOS:EXCL (@203)", "CONF:RES (@110)", "ROUT:CLOS (@103)")
    assert scanner.device.closed == {103, 203, 302}
    assert scanner.ask("ROUT:CLOS? (@219:302)") == "0,0,0,1"
    scanner.wire.begin(LinkFault.POWER_OFF)
    assert scanner.device.closed == {203}


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("ROUT:CLOS (@401)", 111),
        ("ROUT:CLOS (@201:221)", 112),
        ("READ?", 113),
        ("CONF:RES (@201)", -221),
        ("CONF:FRES (@111)", -221),
        ("CONF:FRES (@301)", -221),
    ],
)
def test_34970_refusals(scanner, command, code):
    assert scanner.refusal(command) == code


def test_34970_is_fitted_with_cards_that_suit_the_fixture(connect, alter):
    scanner = connect("keysight-34970")
    alter(scanner, wired=frozenset({101, 240}))
    assert scanner.ask("SYST:CTYP? 100") == "HEWLETT-PACKARD,34901A,0,1.0"
    assert scanner.ask("SYST:CTYP? 200") == "HEWLETT-PACKARD,34908A,0,1.0"


@pytest.fixture
def tester(connect):
    tester = connect("gwinstek-gpt9800", "\r\n")
    tester.set(
        *("*CLS", "MAIN:FUNC MANU", "MANU:STEP 1", "MANU:EDIT:MODE DCW", "MANU:DCW:VOLT 0.500"),
        *("MANU:DCW:CHIS 1.000", "MANU:DCW:CLOS 0", "MANU:RTIM 5", "MANU:DCW:TTIM 60"),
    )
    return tester


def test_gpt9800_ramps_dwells_and_passes(tester, bench):
    tester.set("TEST:RET ON", "FUNC:TEST ON")
    bench.advance(2)
    tester.expect(("MEAS?", "DCW,TEST ,0.200kV,0.000 mA ,R=002.0S"), ("FUNC:TEST?", "TEST ON"))
    bench.advance(70)
    assert tester.line() == "OK"
    assert re.fullmatch(r"DCW,PASS ,0.500kV,0.00[01] mA ,T=060.0S", tester.ask("MEAS?"))


def test_gpt9800_fails_at_the_breakdown_voltage(tester, bench, alter):
    alter(tester, strength=lambda: 300.0)
    tester.set("FUNC:TEST ON")
    bench.advance(70)
    assert tester.ask("MEAS?") == "DCW,FAIL ,0.300kV,1.100 mA ,R=003.0S"


def test_gpt9800_keeps_each_memory_and_lacks_the_common_commands(tester):
    tester.set("MANU:STEP 2")
    assert tester.refusal("MANU:DCW:VOLT 1") != 0  # The mode comes first.
    assert tester.refusal("*OPC?") != 0
    tester.expect(
        ("MANU1:EDIT:SHOW ?", "DCW,0.500kV,H=1.000mA,L=0.000mA,R=005.0S,T=060.0S"),
        ("SYST:ERR?", "0,No Error"),
    )
