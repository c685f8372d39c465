"""More instruments, byte for byte, with the replies and frames that their sources print."""

import pytest

from chamberd.drivers.errors import BadReply, Refused, Unconfirmed
from chamberd.drivers.needs import Needs
from chamberd.drivers.roles import Climate, Identity, Impedance
from chamberd.model.quantities import Observed, Quality
from tests.drivers.transcripts import (
    SINGLE_READINGS,
    accepted,
    frames,
    lines,
    over_rtu,
    put,
    read,
    transcript,
)

FLAGGED = Observed(None, Quality.ERROR)
EZT_CLOCK = read(0, 1, 0x1A0C, 0x1803, 0x091E, 0)


def ezt_state(**words):
    return read(0, *(words.get(f"r{at}", at == 0) for at in range(60)))


async def test_csz_ezt570():
    script = [
        *over_rtu(EZT_CLOCK, ezt_state(r22=9, r24=1, r57=1 << 9, r59=1), read(60, 230, 0xEC)),
        *over_rtu(read(0, 1), read(24, 1), read(60, 230)),
        *over_rtu(read(60, 230, 0xEC, 0, 0, 1900, 0xFD26, 0, 0, 0, 0, 0, 0)),
        *frames("01 06 00 3C 00 C8 48 50 → 01 06 00 3C 00 C8 48 50"),
        *over_rtu(read(60, 200), read(22, 9), ezt_state(r0=0, r22=9)),
    ]
    keys = {"model": "temperature", "temperature_unit": "C"}
    async with transcript("csz-ezt570", script, serial=True, **keys) as chamber:
        readings = {"temperature": Observed(23.6)}
        assert await chamber.climate() == Climate(
            readings, True, "door open", "the reservoir is low"
        )
        await chamber.hold(20, None)
        offline = await chamber.climate()
        assert (offline.readings, offline.running) == ({"temperature": FLAGGED}, False)


async def test_csz_ezt570_moves_its_basket():
    script = [
        *over_rtu(EZT_CLOCK, read(22, 0x23)),
        *frames("01 06 00 16 00 13 29 C3 → 01 06 00 16 00 13 29 C3"),
        *over_rtu(read(22, 0x13), read(22, 0x13)),
        *frames("01 06 00 16 00 23 29 D7 → 01 06 00 16 00 23 29 D7"),
        *over_rtu(read(22, 0x03)),  # It may clear the event itself.
    ]
    keys = {"model": "VTS", "temperature_unit": "C"}
    async with transcript("csz-ezt570", script, serial=True, **keys) as chamber:
        await chamber.move("hot")
        await chamber.move("cold")


async def test_binder_mb2():
    air = frames("01 03 10 04 00 02 81 0A → 01 03 04 00 00 41 B0 CB D7")
    script = [
        *(*over_rtu(read(0x1292, 0x46)), *air, *air, *over_rtu(read(0x1292, 0x46))),
        *over_rtu(read(0x10A6, 0, 0), read(0x114C, 0, 0x41B0)),
        *frames("01 10 11 4C 00 02 04 00 00 42 AA 87 45 → 01 10 11 4C 00 02 85 23"),
        *over_rtu(read(0x114C, 0, 0x42AA), read(0x1292, 0x46), read(0x1292, 0x46)),
        *over_rtu(*frames("01 06 11 58 00 44 → 01 06 11 58 00 44")),
        *over_rtu(read(0x1292, 0x44), read(0x10B2, 0, 0x42AA)),
    ]
    async with transcript("binder-mb2", script) as chamber:
        assert await chamber.climate() == Climate({"temperature": Observed(22.0)}, False)
        await chamber.hold(85, None)


async def test_binder_mb1():
    air, text = read(0x11A9, 0, 0x41B0), read(0x1228, *b"TEMP. RANGE".ljust(20))
    script = over_rtu(
        *(read(0x1A22, 0x0400), air, air, read(0x1A22, 0x0400), read(0x123D, 0, 1), text),
        *(read(0x1A22, 0x0400), *frames("01 06 1A 22 00 00 → 01 06 1A 22 00 00"), read(0x1A22, 0)),
    )
    async with transcript("binder-mb1", script) as chamber:
        expected = Climate({"temperature": Observed(22.0)}, True, None, "TEMP. RANGE")
        assert await chamber.climate() == expected
        await chamber.stop()


async def test_samwontech():
    script = """
        \x0201RRD,03,0001,0001,00019F → \x0201RRD,OK,00DC,00DC,00DC48
        \x0201RRD,02,0001,0005B5 → \x0201RRD,OK,00DC,022618
        \x0201RRD,01,0102C5 → \x0201RRD,OK,00DC22
        \x0201RRD,01,0103C6 → \x0201RRD,OK,022605
        \x0201WRD,02,0104,0001,0101,000195 → \x0201WRD,OK14
        \x0201RRD,01,0001C3 → \x0201RRD,OK,00DC22
        \x0201WRD,02,0104,0001,0101,000498 → \x0201WRD,OK14
        \x0201RRD,02,0001,0005B5 → \x0201NG0258
    """
    exchanges = lines(script, "\r\n", "\r\n")
    async with transcript("samwontech", exchanges, model="TEMI300", decimals=1) as chamber:
        readings = {"temperature": Observed(22.0), "humidity": Observed(55.0)}
        assert await chamber.climate() == Climate(readings)
        await chamber.hold(22, 55)
        with pytest.raises(Unconfirmed):
            await chamber.stop()
        with pytest.raises(Refused, match="no such register"):
            await chamber.climate()


async def test_espec_ehs():
    script = """
        1,ROM? → EHS-211 Ver. 1.000
        1,MON? → 24.1,100,CONSTANT,0
        1,SEQN? → 1
        1,MON? → 130.0,85,CONSTANT,2
        1,SEQN? → 4
    """
    async with transcript("espec-ehs", lines(script, "\r\n", "\r\n")) as chamber:
        idle = {"temperature": Observed(24.1), "humidity": Observed(100)}
        assert await chamber.climate() == Climate(idle, False)
        testing = await chamber.climate()
        assert (testing.running, testing.alarm) == (True, "alarm")


async def test_keithley_6487():
    set_up = accepted(
        *(*SINGLE_READINGS, "SYST:ZCH ON", "FUNC 'CURR'", "RANG:AUTO ON", "CURR:NPLC 1"),
        "FORM:ELEM READ,UNIT,STAT,VSO",
    )
    readings = {
        "+1.040564E-06A, +1.000000E+01, +123.4500": Observed(1.040564e-6),
        "+2.500000E-03A,+0.000000E+00,-999": Observed(2.5e-3, Quality.AT_LEAST),
        "+9.9E37A,+1.000000E+00,+123.4500": Observed(0.02, Quality.AT_LEAST),
        "+1.040564E-06A,+1.380000E+02,+123.4500": FLAGGED,  # 138 has the over-voltage bit.
        "+1.000000E-13A,+5.120000E+02,+123.4500": FLAGGED,
    }
    elements = "FORM:ELEM? → READ,UNIT,STAT,VSO"
    reads = "\n".join(
        f"""{elements}
        SYST:ZCH? → 0
        READ? → {reply}
        SOUR:VOLT:STAT? → 1
        SOUR:VOLT? → +1.234500E+02"""
        for reply in readings
    )
    script = f"""
        *IDN? → KEITHLEY INSTRUMENTS INC.,MODEL 6487,1215030,A06   Jun 20 2006 15:08:40/A02  /C/G
        {set_up}
        {elements}
        SOUR:VOLT:INT:FAIL? → 0
        SOUR:VOLT:RANG? → +1.000000E+01
        {accepted("SOUR:VOLT 0", "SOUR:VOLT:RANG 500")}
        {put("SOUR:VOLT", 0, 123.45)}
        {put("SOUR:VOLT:STAT", 0, "ON", 1)}
        {put("SYST:ZCH", 1, "OFF", "0")}
        {reads}
    """
    async with transcript("keithley-6487", lines(script)) as meter:
        await meter.apply(123.45)
        assert [await meter.current() for _ in readings] == [*readings.values()]


async def test_keithley_2700():
    listed = "(@101:102)"
    scan = accepted(
        *("INIT:CONT OFF", "TRAC:CLE", "ROUT:SCAN:LSEL NONE", f"FUNC 'RES',{listed}"),
        *(f"RES:RANG:AUTO ON,{listed}", f"RES:REF:STAT OFF,{listed}", "FORM:ELEM READ,CHAN"),
        *("TRIG:SOUR IMM", "TRIG:COUN 1", "SAMP:COUN 2", f"ROUT:SCAN {listed}"),
        *("ROUT:SCAN:TSO IMM", "ROUT:SCAN:LSEL INT"),
    )
    script = f"""
        *IDN? → KEITHLEY INSTRUMENTS INC.,MODEL 2700,1150720,B09  /A02
        *OPT? → 7700, NONE
        SYST:FRSW? → 0
        {scan}
        READ? → +1.12006772E+00,101,+9.9E37,102
        ROUT:SCAN:LSEL NONE
        {accepted("ROUT:MULT:OPEN (@102,124:125)")}
        *OPC? → 1
        ROUT:MULT:CLOS:STAT? (@101,104,124:125) → 0, 0, 0, 1
        {accepted("ROUT:MULT:OPEN (@125)")}
        *OPC? → 1
        ROUT:MULT:CLOS:STAT? (@101,104,124:125) → 0,0,0,0
        {accepted("ROUT:MULT:CLOS (@104)")}
        *OPC? → 1
        ROUT:MULT:CLOS:STAT? (@101,104,124:125) → 0,1,0,0
        SYST:FRSW? → 1
    """
    async with transcript("keithley-2700", lines(script)) as mainframe:
        open_circuit = Observed(1e8, Quality.AT_LEAST)
        assert await mainframe.resistance([101, 102]) == [Observed(1.12006772), open_circuit]
        assert mainframe.identity.serial_number == "1150720"
        await mainframe.route([104], [101])
        with pytest.raises(Refused, match="slot 200 is empty"):
            await mainframe.route([201], [])
        with pytest.raises(Refused, match="INPUTS button"):
            await mainframe.resistance([101, 102])


async def test_hp_4284a():
    set_up = accepted(
        *("FORM ASC", "DISP:PAGE MEAS", "FUNC:IMP CPD", "FUNC:DEV1:MODE OFF", "FUNC:DEV2:MODE OFF"),
        *("FUNC:IMP:RANG:AUTO ON", "APER MED,1", "BIAS:STAT OFF", "TRIG:SOUR BUS", "INIT:CONT ON"),
    )
    signal = "FREQ? → +1.00000E+03\nVOLT? → +1.00000E+00"
    readings = {
        "+1.00000E-10,+2.00000E-02,+0": Impedance(Observed(1e-10), Observed(0.02)),
        "+1.00000E-10,+2.00000E-02,+3": Impedance(FLAGGED, FLAGGED),
        "+9.90000E+37,+9.90000E+37,+2": Impedance(FLAGGED, FLAGGED),
    }
    reads = "\n".join(f"{signal}\n{accepted('TRIG:IMM')}\nFETC? → {reply}" for reply in readings)
    script = f"""
        *IDN? → HEWLETT-PACKARD,4284A,0,REV01.20
        {set_up}
        {signal}
        {accepted("CORR:OPEN", "CORR:OPEN:STAT ON")}
        {reads}
    """
    async with transcript("hp-4284a", lines(script)) as meter:
        await meter.prepare(1000, 1)
        await meter.correct(short=False)
        assert [await meter.impedance() for _ in readings] == [*readings.values()]
        assert meter.identity == Identity("HEWLETT-PACKARD", "4284A", "", "REV01.20")


async def test_hioki_sm7110():
    def sent(*commands):
        return "\n".join(["*ESR? → 0", *commands, "*ESR? → 0"])

    def reading(reply, monitor=500.2):
        asked = f":MEAS:RES? 3 → {reply}\n:MEAS:MONI? → {monitor}\n:VOLT? → 500.0"
        return f"{sent('*TRG', '*WAI')}\n{asked}"

    set_up = sent(
        *(":HEAD OFF", ":MEAS:MODE A", ":MEAS:FORM EXP", ":RANG:AUTO ON", ":AVER OFF"),
        *(":TRIG EXT", ":STOP:COND DISC"),
    )
    script = f"""
        *IDN? → HIOKI,SM7110,123456789,V2.13
        {set_up}
        :VOLT? → 0.1
        {sent(":VOLT 500.0")}
        :VOLT? → 500.0
        :MEAS:MONI? → 0.0
        {sent(":STAR")}
        {reading("0,6.33802E-12")}
        {reading("5,6.33802E-12")}
        {reading("9,9.99999E+30")}
        {reading("0,6.33802E-12", monitor=250.0)}
    """
    async with transcript("hioki-sm7110", lines(script)) as meter:
        await meter.apply(500)
        assert await meter.current() == Observed(6.33802e-12)
        assert await meter.current() == FLAGGED
        assert await meter.current() == Observed(2e-3, Quality.AT_LEAST)
        with pytest.raises(Refused, match="set to 500 V, and gives 250 V"):
            await meter.current()


@pytest.mark.parametrize(("code", "verdict"), [(33, False), (34, None), (114, None), (116, None)])
async def test_chroma_1905x(code, verdict):
    """A pass that comes before the dwell is over is the last specimen's."""
    off = f"SAFE:STAT? → STOPPED\n{accepted('SAFE:STOP')}\nSAFE:STAT? → STOP"
    step = "SAFE:STEP1:DC"
    script = f"""
        *IDN? → Chroma,19053,190530007199,5.1
        {off}
        SAFE:SNUM? → +1
        {accepted(f"{step}:LEV 3000")}
        {step}:LEV? → 3.000000E+03
        {put(f"{step}:LIM:HIGH", "+5.000000E-04", "0.0000100", "1.000000E-05")}
        {step}:TIME:RAMP? → +5.000000E+00
        {step}:TIME:TEST? → +6.000000E+01
        SAFE:RES:STEP1:JUDG? → 116
        {accepted("SAFE:STAR")}
        SAFE:STAT? → RUNNING
        SAFE:STAT? → STOPPED
        SAFE:RES:STEP1:JUDG? → {code}
        {off}
    """
    async with transcript("chroma-1905x", lines(script, "\n", "\r\n")) as tester:
        if verdict is None:
            with pytest.raises(Refused, match=f"no verdict.*code {code}"):
                await tester.withstands(3000, 5, 60, 1e-5)
        else:
            assert await tester.withstands(3000, 5, 60, 1e-5) is verdict


async def test_waveshare_relay_board():
    script = [
        *over_rtu(*frames("01 03 00 00 00 03 → 01 83 02")),
        *frames("01 01 00 00 00 08 3D CC → 01 01 01 41 91 B8"),
        *over_rtu(
            *frames("01 05 00 06 00 00 → 01 05 00 06 00 00\n01 01 00 00 00 08 → 01 01 01 01")
        ),
        *over_rtu(*frames("01 01 00 00 00 10 → 01 81 02")),
    ]
    async with transcript("waveshare-relay", script) as board:
        await board.route([1], among=[1, 7])
        with pytest.raises(Refused, match="coil 0 to 15 was refused"):
            await board.compare_with(Needs(switched=(9,)))


@pytest.mark.parametrize(
    ("reply", "expected"),
    [
        ("+9.9E-07A", 9.9e-7),
        ("0.99 uA", 9.9e-7),
        ("0.99mA", "current reads '0.99mA'. Add that unit"),
        ("OVER", "MEAS.: current reads 'OVER', which is no number"),
    ],
)
async def test_a_profile_reads_units_and_names_the_reply_that_it_cannot(tmp_path, reply, expected):
    (path := tmp_path / "meter.toml").write_text("""
        maker = "Example"
        model = "Meter"
        role = "insulation_meter"
        protocol = "scpi"
        [points]
        output = { read = "STAT?", words = { RUNNING = 1, IDLE = 0 }, on = "GO", off = "HALT" }
        voltage_setpoint = { read = "VOLT?", write = "VOLT {value}" }
        current = { read = "MEAS?", units = { uA = 1e-6 } }
    """)
    script = f"*IDN? → Example,Meter,1,1\nMEAS? → {reply}"
    script += "\nSTAT? → IDLE\nVOLT? → 0V" if isinstance(expected, float) else f"\n{script}"
    async with transcript(str(path), lines(script)) as meter:
        if isinstance(expected, float):
            assert (await meter.current()).exact == pytest.approx(expected)
        else:
            with pytest.raises(BadReply, match=expected):
                await meter.current()
