import pytest
from pytest import approx


def echoed(*commands):
    return [(command, f"OK:{command}") for command in commands]


@pytest.fixture
def chamber(connect, alter):
    """With its sensors held at 23.5 °C and 79 %RH, so that replies can be matched whole."""

    def chamber(driver, end, **keys):
        client = connect(driver, end, **keys)
        alter(client, frozen={"temperature": 23.5, "humidity": 79.0})
        return client

    return chamber


def test_espec_constant_mode(chamber):
    espec = chamber("espec-p300", "\r\n")
    espec.expect(*echoed("TEMP, S50.0 H165.0 L-70.0", "HUMI,S85.0", "MODE, CONSTANT"))
    espec.expect(
        ("MON?", "23.5,79,CONSTANT,0"),
        ("TEMP?", "23.5,50.0,165.0,-70.0"),
        ("HUMI?", "79,85,100,0"),
        *echoed("HUMI, SOFF", "POWER,OFF"),
        ("HUMI?", "79,OFF,100,0"),
        ("CONSTANT SET?,HUMI", "85,OFF"),
        ("MODE?", "OFF"),
        ("ALARM?", "0"),
    )


def test_espec_refusals(chamber):
    chamber("espec-p300", "\r\n", humidity=False).expect(
        ("*IDN?", "NA:CMD_ERR"),
        ("TEMP, X5", "NA:PARA ERR"),
        ("TEMP, S60 H50", "NA:DATA OUT OF RANGE"),
        ("HUMI?", "NA:CONT NOT READY-1"),
        ("RUN PRGM MON?", "NA:CONT NOT READY-2"),
        ("MON?", "23.5,,STANDBY,0"),
    )


def test_espec_remote_program_ramps_and_then_holds(connect, bench):
    espec = connect("espec-p300", "\r\n")
    espec.expect(*echoed("RUN PRGM, TEMP25.0 TIME1:00 GOTEMP-35.0 HUMI50"))
    bench.advance(12 * 60)
    espec.expect(("RUN PRGM MON?", "1,13.0,50,0:48,1"), ("MODE?,DETAIL", "RMT RUN"))
    bench.advance(3600)
    assert espec.device.air == approx(-35, abs=0.1)
    espec.expect(("MODE?,DETAIL", "RMT RUN END HOLD"), *echoed("PRGM,END,CONST"))
    assert (espec.device.set_temperature, espec.device.running) == (23, True)


def test_espec_on_rs485_answers_only_to_its_address(chamber):
    espec = chamber("espec-p300", "\r\n", address="/dev/ttyUSB0", bus_address=2)
    espec.send("1,MON?", "MON?")
    espec.expect(("2,MODE?", "STANDBY"))


def test_simserv(chamber, bench):
    weiss = chamber("weiss-simserv", "\r\n")
    weiss.write(bytes.fromhex("31 31 30 30 34 B6 31 B6 31 0D"))
    assert weiss.line() == "1¶23.5000"
    weiss.expect(
        ("11068¶1¶1¶2", "1"),
        ("11001¶1¶1¶85.0", "1"),
        ("14001¶1¶1¶1", "1"),
        ("11002¶1¶1", "1¶85.0000"),
        ("10012¶1¶1", "1¶3"),
        ("11018¶1", "1¶2"),
        ("14010¶1¶0", "1¶Start"),
        ("12345¶1", "-5"),
        ("11001¶1¶1", "-6"),
        ("11004¶2¶1", "-4"),
        ("11001¶1¶3¶50", "-8"),
    )
    assert weiss.device.ramp_rate == 2
    bench.call(lambda: weiss.device.trip("door"))
    weiss.expect(("10012¶1", "1¶9"), ("17007¶1¶1", "1¶door"), ("17012¶1", "1"), ("10012¶1", "1¶1"))


def test_a_weiss_climate_chamber_also_speaks_the_fixed_ascii_layout(chamber):
    weiss = chamber("weiss-simserv", "\r")
    weiss.expect(("$01E -040.0 0080.0 0090.0 0000.0 0000.0 0000.0 0000.0 011" + "0" * 29, "0"))
    *numbers, digits = weiss.ask("$01I").split()
    assert (len(numbers), digits) == (14, "011" + "0" * 29)
    assert numbers[:4] == ["-040.0", "0023.5", "0080.0", "0079.0"]


def test_weiss_shock_moves_its_basket_and_counts(connect, bench):
    weiss = connect("weiss-shock", "\r")
    rest = "0080.0 0080.0 -045.0 0000.0 0300.0 0000.0 0000.0 0003.0 0111" + "0" * 28
    weiss.expect((f"$01E 0002.0 {rest}", "0"))
    bench.advance(3600)
    *numbers, digits = weiss.ask("$01I").split()
    expected = [2, 2, 80, -45, 80, 80, -45, -45, 0, 0, 300, 0, 0, 0, 3]
    assert ([*map(float, numbers)], digits) == (approx(expected, abs=0.3), "0111" + "0" * 28)
    weiss.expect((f"$01E 0001.0 {rest}", "0"))
    bench.advance(60)
    fields = weiss.ask("$01I").split()
    assert (fields[1], fields[11]) == ("0001.0", "0001.0")
    listing = [weiss.ask("$01?"), *(weiss.line().strip() for _ in range(4))]
    assert listing[-1] == "CV03  value min:    0.0   value max:  220.0   Hotchamber"


@pytest.mark.parametrize("end", ["\r", "\n", "\r\n"])
def test_a_thermotron_set_point_waits_for_runm(chamber, end):
    thermotron = chamber("thermotron", end)
    thermotron.expect(("PVAR1?", "23.500"), ("SETP1,85.000", "0"), ("SETP1?", "85.000"))
    assert thermotron.device.set_temperature == 23
    thermotron.expect(("OPTN000", "0"), ("RUNM", "0"), ("SCOD?", "1"), ("MODE?", "16"))
    assert (thermotron.device.set_temperature, thermotron.device.humidity_on) == (85, False)
    thermotron.expect(("STOP", "0"), ("SCOD?", "5"))


def test_thermotron_settings(chamber):
    thermotron = chamber(
        "thermotron", "\r", acknowledges="echo", temperature_unit="F", bus_address=13
    )
    thermotron.write(b"\xff#\x01PVAR1?\r\xff#\rSETP1,185\r\xff#\rPVAR1?\r")
    assert thermotron.read(17) == b"\xff#\r185\r\xff#\r74.300\r"


def test_cts_frames(chamber, alter):
    cts = chamber("cts", "", address="COM2")
    alter(cts, set_temperature=-40.0)
    cts.write(bytes.fromhex("02 81 C1 B0 F1 03"))  # A bad checksum gets silence.
    cts.expect_hex("02 81 C1 B0 F0 03", "02 81 C1 B0 A0 B0 B2 B3 AE B5 A0 AD B4 B0 AE B0 ED 03")
    assert cts.is_silent()


def test_cts_on_tcp_has_no_terminator(chamber, alter):
    cts = chamber("cts", "")
    alter(cts, out_of_water=True)
    for byte in b"d1 002.0a0 -40.0a1 085.0s1 1A0A1U1S":
        cts.write(bytes([byte]))
    expected = b"daas1A0 023.5 -40.0A1 079.0 085.0U1 999.9 002.0S11110000\x01"
    assert cts.read(len(expected)) == expected
    assert cts.device.ramp_rate == 2
