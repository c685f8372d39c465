"""Chambers, byte for byte, with replies as their manuals and published captures give them."""

import struct

import pytest

from chamberd.drivers.errors import BadReply, Refused
from chamberd.drivers.roles import Climate, Identity
from chamberd.model.quantities import Observed, Quality
from tests.drivers.transcripts import frames, lines, over_rtu, read, transcript


def climate(running, alarm=None, **values):
    return Climate({name: Observed(value) for name, value in values.items()}, running, alarm)


def over_tcp(*exchanges):
    return [
        tuple(struct.pack(">HHH", number, 0, len(side)) + side for side in exchange)
        for number, exchange in enumerate(exchanges, 1)
    ]


F4T = [read(16, *b"F4T1L2EAA2C1AAA"), read(0, 124, 0), read(12, 4711, 0)]


async def test_watlow_f4t():
    script = over_tcp(
        *F4T,
        *frames("01 03 6B C2 00 02 → 01 03 04 00 00 41 BC"),
        read(6730, 15),
        *(read(16594, 62), read(1356, 61)),
        *(read(16568, 62), read(6730, 15), read(2794, 62), read(2782, 0, 0x41BC)),
        *(read(6730, 15), read(2774, 0, 0xC28C), read(2776, 0, 0x4334)),
        *frames("01 10 0A DE 00 02 04 00 00 42 AA → 01 10 0A DE 00 02"),
        *(read(2782, 0, 0x42AA), read(2730, 10), read(16594, 62)),
        *frames("01 06 40 D2 00 3F → 01 06 40 D2 00 3F"),
        read(16594, 63),
    )
    keys = {"run_event": 1, "humidity": False, "temperature_register": 27586}
    async with transcript("watlow-f4t", script, **keys) as chamber:
        assert await chamber.climate() == climate(False, temperature=23.5)
        await chamber.hold(85, None)
        assert chamber.identity == Identity("Watlow", "F4T1L2EAA2C1AAA", "4711")


async def test_watlow_f4t_with_its_words_the_other_way_round():
    script = over_tcp(*[F4T[0], read(0, 0, 124)] * 2)
    async with transcript("watlow-f4t", script, run_event=1) as chamber:
        with pytest.raises(BadReply, match="Set word_order"):
            await chamber.climate()


async def test_watlow_f4t_running_a_profile_is_left_alone():
    async with transcript("watlow-f4t", over_tcp(*F4T, read(16568, 149)), run_event=1) as chamber:
        with pytest.raises(Refused, match="running a program"):
            await chamber.hold(85, 85)


async def test_watlow_f4():
    before_a_write = over_rtu(
        *(read(200, 0), read(901, 1), read(606, 1), read(300, 235)),
        *(read(901, 1), read(606, 1), read(602, 0xFD44), read(603, 1800)),
    )
    script = [
        *over_rtu(read(0, 5270, 12, 34, 5, 6), read(901, 1)),
        *over_rtu(read(901, 1), read(100, 0xEB, 0, 0, 0, 500, 1, 2), read(606, 1), read(2000, 1)),
        *before_a_write,
        *frames("01 06 01 2C FE 70 08 7B → 01 06 01 2C FE 70 08 7B"),
        *over_rtu(read(300, 0xFE70), read(612, 0), read(319, 0xFFFF), read(2000, 1)),
        *before_a_write,
        *frames("01 06 01 2C FE 70 08 7B → 01 86 03 02 61"),
    ]
    async with transcript("watlow-f4", script, serial=True, run_event=1) as chamber:
        readings = {"temperature": Observed(23.5), "humidity": Observed(None, Quality.ERROR)}
        assert await chamber.climate() == Climate(readings, True, "alarm 2")
        await chamber.hold(-40, None)
        with pytest.raises(Refused, match="out of range"):
            await chamber.hold(-40, None)


async def test_espec_p300():
    script = """
        TYPE? → T,T,S2,160.0
        ROM? → P3
        MON? → 23.1,79,OFF,0
        MODE? → OFF
        TEMP? → 22.9,50.0,165.0,-70.0
        TEMP, S-40.0 → OK:TEMP, S-40.0
        TEMP? → 22.9,-40.0,165.0,-70.0
        HUMI? → 79,85,100,0
        HUMI, SOFF → OK:HUMI, SOFF
        HUMI? → 79,OFF,100,0
        MODE, CONSTANT → OK:MODE, CONSTANT
        MODE? → CONSTANT
        MON? → 23.1, 79, CONSTANT, 2
        ALARM? → 2,7,12
        MODE? → CONSTANT
        MODE, STANDBY → NA:PROTECT ON
    """
    async with transcript("espec-p300", lines(script, "\r\n", "\r\n")) as chamber:
        assert await chamber.climate() == climate(False, temperature=23.1, humidity=79)
        await chamber.hold(-40, None)
        assert (await chamber.climate()).alarm == "alarm 7, 12"
        with pytest.raises(Refused, match="it: MODE, STANDBY was refused: PROTECT ON"):
            await chamber.stop()


async def test_espec_without_humidity_on_rs485_and_in_the_old_echo_mode():
    script = [
        (b"1,TYPE?\r\n", b"OK:TYPE?\r\nT,S2,160.0\r\n"),
        (b"1,ROM?\r\n", b"OK:ROM?\r\nP3\r\n"),
        (b"1,MON?\r\n", b"OK:MON?\r\n6.7,,OFF,0\r\n"),
        (b"1,MON?\r\n", b"23.5, CONSTANT, 0\r\n"),
    ]
    async with transcript("espec-p300", script, bus_address=1) as chamber:
        assert await chamber.climate() == climate(False, temperature=6.7)
        assert await chamber.climate() == climate(True, temperature=23.5)


async def test_weiss_simserv():
    script = """
        99997¶1¶1 → 1¶LabEvent T/210/70/5
        11018¶1 → 1¶1
        99997¶1¶3 → 1¶58566
        11004¶1¶1 → 1¶23.5
        10012¶1 → 1¶1
        11002¶1¶1 → 1¶23.0
        11007¶1¶1 → 1¶-70
        11009¶1¶1 → 1¶180
        11001¶1¶1¶30.0 → 1
        11002¶1¶1 → 1¶30.0
        10012¶1 → 1¶1
        14001¶1¶1¶1 → 1
        10012¶1 → 1¶3
        11004¶1¶1 → -4
    """
    async with transcript("weiss-simserv", lines(script, "\r", "\r\n")) as chamber:
        assert await chamber.climate() == climate(False, temperature=23.5)
        await chamber.hold(30, None)
        assert chamber.identity.model == "LabEvent T/210/70/5"
        with pytest.raises(Refused, match="unavailable"):
            await chamber.climate()


DIGITS = "01110000000000000000000000000000"
CAPTURE = (
    "0001.0 0001.0 0080.0 0080.5 0080.0 0080.2 -045.0 -044.9 "
    f"0000.0 0000.0 0300.0 0160.0 0000.0 0000.0 0003.0 {DIGITS}"
)
LISTING = (
    "CV01  value min:    1.0   value max:    2.0   Cradlepos.\r"
    "CV03  value min:    0.0   value max:  220.0   Hotchamber\r"
    "CV04  value min:  -85.0   value max:  100.0   Coldchamber\r"
)


async def test_weiss_shock():
    script = f"""
        $01I → {CAPTURE}
        $01I → {CAPTURE}
        $01I → {CAPTURE}
        $01E 0002.0 0080.0 0080.0 -045.0 0000.0 0300.0 0000.0 0000.0 0003.0 {DIGITS} → 0
        $01I → 0002{CAPTURE[4:]}
    """
    exchanges = [(b"$01?\r", LISTING.encode()), *lines(script, "\r", "\r")]
    async with transcript("weiss-shock", exchanges) as chamber:
        expected = climate(True, temperature=80.5, hot_zone=80.2, cold_zone=-44.9)
        assert await chamber.climate() == expected
        await chamber.move("cold")


async def test_a_weiss_chamber_with_another_layout_is_never_written_to():
    greeting = [
        (b"$01?\r", LISTING.replace("Hotchamber", "Humidity").encode()),
        (b"$01I\r", f"{CAPTURE}\r".encode()),
    ]
    async with transcript("weiss-shock", greeting * 2) as chamber:
        with pytest.raises(BadReply, match="CV03 is not labelled Hotchamber"):
            await chamber.move("cold")


async def test_thermotron():
    script = """
        IDEN? → 8800
        VRSN? → 1.0
        SCOD? → 2
        PVAR1? → 22.000
        CCHR1? → C
        PVAR2? → 45.000
        SCOD? → 2
        ALRM1? → 1
        SCOD? → 2
        CCHR1? → C
        SETP1? → 30.000
        SETP1,22.000 → 0
        SETP1? → 22.000
        SETP2? → 50.000
        OPTN? → 16
        OPTN018 → 0
        OPTN? → 18
        RUNM → 0
        SCOD? → 1
        SCOD? → 1
        STOP → 0
        SCOD? → 5
    """
    async with transcript("thermotron", lines(script, "\r", "\r")) as chamber:
        assert await chamber.climate() == climate(False, temperature=22, humidity=45)
        await chamber.hold(22, 50)
        await chamber.stop()


async def test_cts_on_tcp():
    script = """
        T → T211226093000
        A0 → A0 023.5 -40.0
        A1 → A1 050.0 085.0
        S → S101000000
        P → P000
        U1 → U1 002.0 999.9
        u1 999.9 → u
        U1 → U1 999.9 999.9
        U2 → U2 999.9 999.9
        U1 → U1 999.9 999.9
        U2 → U2 999.9 999.9
        A0 → A0 023.5 023.0
        a0 -40.0 → a
        A0 → A0 023.5 -40.0
        A1 → A1 050.0 085.0
        S → S001000000
        s1 1 → s1
        S → S11100000\x01
        S → S11100000\x01
    """
    async with transcript("cts", lines(script, "", "")) as chamber:
        assert await chamber.climate() == climate(True, temperature=23.5, humidity=50)
        await chamber.hold(-40, 85)


async def test_cts_on_a_serial_line():
    script = """
        02 81 D4 D5 03 → 02 81 D4 B0 B0 B0 B0 B0 B0 B0 B0 B0 B0 B0 B0 D5 03
        02 81 C1 B0 F0 03 → 02 81 C1 B0 A0 B0 B2 B3 AE B5 A0 AD B4 B0 AE B0 ED 03
        02 81 D3 D2 03 → 02 81 D3 B1 B0 B1 B0 B0 B0 B0 B0 B0 E2 03
    """
    async with transcript("cts", frames(script), serial=True, humidity=False) as chamber:
        assert await chamber.climate() == climate(True, temperature=23.5)


async def test_samwontech_temi1500():
    script = """
        :010300000003F9 → :010306F06000000000A6
        :010300000001FB → :010302F060AA
        :010300040001F7 → :0103022134A5
    """
    exchanges, scales = lines(script, "\r\n", "\r\n"), {"humidity": 0.01}
    async with transcript("samwontech-temi1500", exchanges, serial=True, scales=scales) as sensor:
        assert await sensor.climate() == climate(None, temperature=-40, humidity=85)
