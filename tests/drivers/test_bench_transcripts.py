"""Bench instruments, byte for byte, with replies as manuals and published captures give them."""

import pytest

from chamberd.drivers.errors import BadReply, NoAnswer, Refused
from chamberd.drivers.instruments.tdk_genesys import with_checksum
from chamberd.drivers.roles import Identity, Impedance, Output
from chamberd.model.quantities import Observed, Quality
from tests.drivers.transcripts import NO_ERROR, SINGLE_READINGS, accepted, lines, put, transcript

FLAGGED = Observed(None, Quality.ERROR)
GENESYS = """
    ADR 6 → OK
    IDN? → LAMBDA, GEN150-10
    REV? → REV:1U:4.3
"""
N5700 = "*IDN? → Agilent Technologies,N5771A,US13L1509M,A.05.05,REV:E"


def bias(volts, amps):
    return {"bias_voltage": Observed(volts), "bias_current": Observed(amps)}


async def test_tdk_genesys():
    script = f"""{GENESYS}
        STT? → MV(0.000),PV(0),MC(0.000),PC(0),SR(04),FR(00)
        OUT? → OFF
        AST? → OFF
        PC? → 0
        PC 0.1 → OK
        PC? → 0.1
        OVP? → 165
        OVP? → 165
        PV? → 0
        PV 100 → OK
        PV? → 100
        OVP? → 165
        OVP? → 165
        OVP 110 → OK
        OVP? → 110
        FLD? → OFF
        FLD 1 → OK
        FLD? → ON
        OUT? → OFF
        OUT 1 → OK
        OUT? → ON
        STT? → !06~MV(45.201), PV(45), MC(4.3257), PC(10), SR(30), FR(00)
        OUT? → ON
        STT? → MV(0.000),PV(45),MC(0.000),PC(10),SR(08),FR(10)
        OUT? → OFF
        OUT? → OFF
        OUT 0 → C01
    """
    exchanges = [(ask, reply.replace(b"~", b"\r")) for ask, reply in lines(script, "\r", "\r")]
    async with transcript("tdk-genesys", exchanges, serial_number="A1") as supply:
        await supply.on(100, 0.1)
        assert supply.identity == Identity("TDK-Lambda", "GEN150-10", "A1", "1U:4.3")
        assert await supply.output() == Output(True, bias(45.201, 4.3257))
        with pytest.raises(Refused, match="tripped: over-voltage"):
            await supply.on(100, 0.1)
        with pytest.raises(Refused, match="OUT 0 was refused: C01, unknown command"):
            await supply.off()


def test_the_genesys_checksum_is_the_manuals():
    assert with_checksum("STAT?") == "STAT?$7B"


async def test_a_write_that_gets_no_answer_is_not_repeated():
    script = f"{GENESYS}\nOUT? → ON\nOUT 0"
    async with transcript("tdk-genesys", lines(script, "\r", "\r"), timeout=0.5) as supply:
        with pytest.raises(NoAnswer, match=r"it: OUT 0: no reply within 0\.5 s"):
            await supply.off()


async def test_keithley_2400():
    set_up = accepted(
        *(":SENS:FUNC:OFF 'RES'", ":SOUR:FUNC VOLT", ":SOUR:VOLT:MODE FIX", ":SOUR:VOLT:LEV 0"),
        *(":SOUR:CLE:AUTO OFF", ":SENS:FUNC:CONC ON", ":SENS:FUNC:ON 'VOLT','CURR'"),
        *(":SENS:CURR:RANG:AUTO ON", *SINGLE_READINGS, ":FORM:ELEM VOLT,CURR,STAT"),
    )
    script = f"""
        *IDN? → KEITHLEY INSTRUMENTS INC.,MODEL 2410,4090615,C33   Mar 31 2015 09:32:39/A02  /J/K
        :OUTP:STAT? → 1
        :READ? → -2.000000E+00,-1.470096E-08,+9.910000E+37,+6.860023E+03,+2.151000E+04
        :OUTP:STAT? → 1
        :SOUR:VOLT:LEV 0
        :OUTP:STAT 0
        :OUTP:STAT? → 0
        :OUTP:STAT? → 0
        :ROUT:TERM? → REAR
        {set_up}
        :SOUR:VOLT:PROT? → 1.100000E+03
        {put(":SENS:CURR:PROT:LEV", "1.050000E-04", "0.001")}
        :SOUR:VOLT:LEV? → 0.000000E+00
        :SOUR:VOLT:RANG? → 21.00
        {accepted(":SOUR:VOLT:RANG 100", ":SOUR:VOLT:LEV 100")}
        :SOUR:VOLT:LEV? → 1.000000E+02
        {put(":OUTP:STAT", 0, "ON", 1)}
        :OUTP:STAT? → 1
        :READ? → +1.000000E+00,+1.000000E-03,+2.151600E+04
    """
    async with transcript("keithley-2400", lines(script, "\r\n", "\r")) as supply:
        assert await supply.output() == Output(True, bias(-2, -1.470096e-8))
        assert (supply.identity.model, supply.identity.serial_number) == ("2410", "4090615")
        await supply.off()
        await supply.on(100, 1e-3)
        assert await supply.output() == Output(True, bias(1, 1e-3), limiting=True)


async def test_keysight_n5700():
    script = f"""
        {N5700}
        STAT:QUES:COND? → 0
        {put("CURR", 0, 0.1)}
        VOLT:PROT:LEV? → 330
        VOLT:PROT:LEV? → 330
        {put("VOLT", 0, 100)}
        VOLT:PROT:LEV? → 330
        {put("VOLT:PROT:LEV", 330, 110)}
        {put("CURR:PROT:STAT", 0, "ON", 1)}
        {put("OUTP", 0, "ON", 1)}
        STAT:QUES:COND? → 2
        MEAS:VOLT? → 0
        MEAS:CURR? → 0
    """
    async with transcript("keysight-n5700", lines(script)) as supply:
        await supply.on(100, 0.1)
        assert supply.identity.firmware == "A.05.05,REV:E"
        assert await supply.output() == Output(False, bias(0, 0), trip="over-current")


async def test_another_model_at_the_address_gets_no_command():
    async with transcript("keithley-2400", lines(N5700, "\r\n") * 2) as supply:
        with pytest.raises(BadReply, match=r"another instrument is at this address.*N5771A"):
            await supply.on(100, 0.1)


async def test_keithley_6517b():
    set_up = accepted(
        *(":INIT:CONT OFF", *SINGLE_READINGS),
        *(":SYST:ZCH ON", ":SENS:FUNC 'CURR'", ":SENS:CURR:RANG:AUTO ON", ":SENS:CURR:NPLC 1"),
        *(":SENS:CURR:AVER:STAT OFF", ":SENS:CURR:MED:STAT OFF", ":SENS:CURR:REF:STAT OFF"),
        ":FORM:ELEM READ,STAT,UNIT",
    )
    readings = {
        "+198.4891E-12NADC,+0007633.858813secs,+58454RDNG#": Observed(198.4891e-12),
        "+000.1887E-12NADC": Observed(0.1887e-12),
        "0.00E00UADC": Observed(1e-14, Quality.AT_MOST),
        "+9.9E37OADC": Observed(0.02, Quality.AT_LEAST),
        "+9.9E37LADC": FLAGGED,
        "+9.91E37ZADC": FLAGGED,
    }
    reads = "\n".join(
        f""":SENS:FUNC? → "CURR:DC"
        :SYST:ZCH? → 0
        :READ? → {reply}
        {"" if reading == FLAGGED else ":SOUR:CURR:LIM? → 0"}
        OUTP? → 1
        SOUR:VOLT? → 500"""
        for reply, reading in readings.items()
    )
    script = f"""
        *IDN? → KEITHLEY INSTRUMENTS INC.,MODEL 6517B,4402161,A13/700x
        OUTP? → 0
        :SYST:ZCH ON
        :SOUR:VOLT 0
        :OUTP OFF
        OUTP? → 0
        {put(":SOUR:VOLT:MCON", 0, "ON", 1)}
        {set_up}
        :SENS:FUNC? → "CURR:DC"
        :SENS:FUNC? → "CURR:DC"
        :SYST:INT? → 1
        :SOUR:CURR:RLIM:STAT? → 0
        :SOUR:VOLT:LIM:STAT? → 1
        :SOUR:VOLT:LIM? → 600
        :SOUR:VOLT:RANG? → 100
        {accepted(":SOUR:VOLT 0", ":SOUR:VOLT:RANG 1000")}
        {put(":SOUR:VOLT", 0, 500)}
        {put(":OUTP", 0, "ON", 1)}
        {put(":SYST:ZCH", 1, "OFF", "0")}
        {reads}
    """.replace('+0,"No error"', '0,"No Error"')
    async with transcript("keithley-6517b", lines(script, "\r\n")) as meter:
        await meter.prepare()
        await meter.apply(500)
        assert [await meter.current() for _ in readings] == [*readings.values()]


async def test_keysight_b2980():
    set_up = accepted(
        *('SENS:FUNC "CURR"', "SENS:CURR:NPLC:AUTO OFF", "SENS:CURR:NPLC 1"),
        *("SENS:CURR:RANG:AUTO ON", "SENS:CURR:AVER:MOV OFF", "SENS:CURR:MED OFF"),
        *("SENS:CURR:REF:STAT OFF", "FORM ASC", "FORM:ELEM:SENS CURR,STAT", "INP 1"),
    )
    script = f"""
        *IDN? → Keysight Technologies,B2987A,MY54320335,2.0.1608.8800
        OUTP? → 0
        OUTP:OFF:MODE? → NORM
        {set_up}
        INP? → 1
        MEAS? → -4.712900E-14,+0.000000E+00
        INP? → 1
        MEAS? → +1.000000E-03,+2.560000E+02
        INP? → 1
        MEAS? → +9.91E+37,+1.000000E+00
        INP? → 1
        SYST:INT:TRIP? → 0
        SOUR:VOLT:RLIM:STAT? → 0
        SOUR:VOLT:RANG? → +2.00000000E+001
        {accepted("SOUR:VOLT 0", "OUTP 0", "SOUR:VOLT:RANG 1000")}
        SOUR:VOLT? → +0.00000000E+000
        {NO_ERROR}
        SOUR:VOLT 500
        SYST:ERR? → -222,"Data out of range; Interlock open"
        {NO_ERROR}
    """
    async with transcript("keysight-b2980", lines(script)) as meter:
        assert await meter.current() == Observed(4.7129e-14)
        assert await meter.current() == Observed(1e-3, Quality.AT_LEAST)
        assert await meter.current() == Observed(0.02, Quality.AT_LEAST)
        with pytest.raises(Refused, match=r"SOUR:VOLT 500 was refused: -222.*Interlock open"):
            await meter.apply(500)


async def test_keysight_e4980():
    set_up = accepted(
        *(":FORM ASC", ":DISP:PAGE MEAS", ":FUNC:DEV1:MODE OFF", ":FUNC:DEV2:MODE OFF"),
        *(":FUNC:IMP:TYPE CPD", ":FUNC:IMP:RANG:AUTO 1", ":APER MED,1"),
        *(":BIAS:STAT 0", ":TRIG:SOUR BUS", ":INIT:CONT ON"),
    )
    good, spoilt = Impedance(Observed(1e-10), Observed(0.02)), Impedance(FLAGGED, FLAGGED)
    readings = {
        "+1.00000E-10,+2.00000E-02,+0": good,
        "+1.00000E-10,+2.00000E-02,+0,+1": good,
        "+1.00000E-10,+2.00000E-02,+3": spoilt,
        "+9.90000E+37,+9.90000E+37,-1": spoilt,
    }
    reads = "\n".join(f":TRIG:SOUR? → BUS\n{accepted(':TRIG:IMM')}\n:FETC? → {r}" for r in readings)
    script = f"""
        *IDN? → Keysight Technologies,E4980AL,MY54305367,B.07.01
        {set_up}
        :FUNC:IMP:TYPE? → CPD
        :TRIG:SOUR? → BUS
        {put(":FREQ", "+1.00000E+06", 1000)}
        :VOLT? → +1.00000E+00
        {reads}
        {accepted(":CORR:OPEN")}
        *OPC? → 1
        {put(":CORR:OPEN:STAT", 0, "ON", 1)}
    """
    async with transcript("keysight-e4980", lines(script)) as meter:
        await meter.prepare(1000, 1)
        assert [await meter.impedance() for _ in readings] == [*readings.values()]
        await meter.correct(short=False)


async def test_keysight_34970():
    scan = accepted("CONF:RES 100,(@101:102)", "TRIG:SOUR IMM", "TRIG:COUN 1", "FORM:READ:CHAN ON")
    script = f"""
        *IDN? → HEWLETT-PACKARD,34970A,0,13-2-2
        SYST:CTYP? 100 → HEWLETT-PACKARD,34901A,0,1.0
        SYST:CTYP? 200 → HEWLETT-PACKARD,0,0,0
        SYST:CTYP? 300 → HEWLETT-PACKARD,0,0,0
        {scan}
        READ? → +4.27150000E+00,101,+9.90000000E+37,102
        ROUT:CLOS? (@101:103,115) → 1,0,0,0
        {accepted("ROUT:SCAN (@)")}
        {accepted("ROUT:OPEN (@101)")}
        *OPC? → 1
        ROUT:CLOS? (@101:103,115) → 0,0,0,0
        {accepted("ROUT:CLOS (@115)")}
        *OPC? → 1
        ROUT:CLOS? (@101:103,115) → 0,0,0,1
        {scan}
        READ? → +4.27150000E+00,101,+4.27150000E+00,103
    """
    exchanges = lines(script, "\n", "\r\n")
    async with transcript("keysight-34970", exchanges, resistance_range="100 Ω") as mainframe:
        open_circuit = Observed(100, Quality.AT_LEAST)
        assert await mainframe.resistance([102, 101]) == [open_circuit, Observed(4.2715)]
        assert mainframe.identity == Identity("HEWLETT-PACKARD", "34970A", "", "13-2-2")
        await mainframe.route([115], [101, 102, 103])
        with pytest.raises(BadReply, match="expected channels"):
            await mainframe.resistance([101, 102])


async def test_gwinstek_gpt9800():
    off = "FUNC:TEST? → TEST OFF\nFUNC:TEST OFF\nFUNC:TEST? → TEST OFF"
    program = accepted(
        *("MAIN:FUNC MANU", "MANU:STEP 1", "MANU:EDIT:MODE DCW", "MANU:DCW:VOLT 0.500"),
        "MANU:DCW:REF 0",
        *("MANU:DCW:CLOS 0", "MANU:DCW:CHIS 1.000", "MANU:RTIM 5.0", "MANU:DCW:TTIM 60.0"),
        "MANU:UTIL:ARCM OFF",
    )
    script = f"""
        *IDN? → GPT-9804 ,EM110867    ,v2.08,
        {off}
        {program}
        MANU1:EDIT:SHOW? → DCW,0.500kV,H=01.00mA,L=00.00mA,R=005.0S,T=060.0S
        MEAS? → ACW,PASS ,2.498kV,00.17 mA ,T=003.0S
        FUNC:TEST ON
        MEAS? → ACW,PASS ,2.498kV,00.17 mA ,T=003.0S
        MEAS? → DCW,TEST ,0.010kV,00.00 mA ,R=000.1S
        MEAS? → OK~DCW, FAIL , 0.024kV ,0.013 mA ,R=000.1S
        {off}
    """.replace('+0,"No error"', "0,No Error")
    exchanges = [(a, reply.replace(b"~", b"\r\n")) for a, reply in lines(script, "\r\n", "\r\n")]
    async with transcript("gwinstek-gpt9800", exchanges) as tester:
        assert await tester.withstands(500, 5, 60, 1e-3) is False
        assert tester.identity == Identity("GW Instek", "GPT-9804", "EM110867", "v2.08")


async def test_hv_scanner():
    script = f"""
        *IDN? → Generic,HV scanner,1,1.0
        ROUT:CLOS? (@1,2) → 0,0
        {accepted("ROUT:CLOS (@2)")}
        *OPC? → 1
        ROUT:CLOS? (@1,2) → 0,1
    """
    async with transcript("hv-scanner", lines(script)) as switch:
        await switch.route([2], [1, 2])
