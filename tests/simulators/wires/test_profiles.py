import pytest
from pymodbus.client import ModbusTcpClient
from pytest import approx

SUPPLY = """
maker = "Acme"
model = "PS1"
role = "supply"
protocol = "scpi"
identity = "PS1-HV"
errors = "ERR?"
setup = ["SYST:REM"]
clear_trip = "OUTP:CLE"
[points]
output = { read = "OUTP?", on = "OUTP ON", off = "OUTP OFF" }
voltage_setpoint = { read = "VOLT?", write = "VOLT {value:.2f}", max = 120 }
current_limit = { read = "ILIM?", write = "ILIM={value}", scale = 0.001 }
voltage = { read = "MEAS:ALL?", field = 0 }
current = { read = "MEAS:ALL?", field = 2, scale = 0.001 }
limiting = { read = "STAT?", mask = 2 }
trip = { read = "STAT?", mask = 8 }
"""
OVEN = """
maker = "Acme"
model = "Oven"
role = "chamber"
protocol = "modbus"
[points]
temperature = { address = 10, table = "input", type = "float32" }
temperature_setpoint = { address = 10, scale = 0.1, offset = -100, type = "uint16", max = 150 }
running = { address = 3, on_value = 1, off_value = 4 }
alarm = { address = 4, mask = 32768 }
"""
RELAYS = """
maker = "Acme"
model = "Relays"
role = "switch"
protocol = "modbus"
channels = "1:16"
points.relay = { address = 99, table = "coil" }
"""


@pytest.fixture
def profile(tmp_path):
    def profile(text):
        path = tmp_path / "profile.toml"
        path.write_text(text)
        return str(path)

    return profile


def modbus(wire):
    return ModbusTcpClient("127.0.0.1", port=int(wire.address.split(":")[1]))


def test_the_scanner_profile_takes_long_forms_ranges_and_compound_lines(connect):
    scanner = connect("hv-scanner")
    scanner.set("ROUT:CLOS (@1,512)", "route:close (@3:5);open (@4)")
    assert scanner.device.closed == {1, 3, 5, 512}
    assert scanner.ask(":ROUTe:CLOSe? (@1:5)") == "1,0,1,0,1"
    assert scanner.refusal("ROUT:CLOS (@513)") == -222


def test_the_temi1500_profile_answers_modbus_ascii(connect, alter):
    temi = connect("samwontech-temi1500", "\r\n", address="/dev/ttyUSB0")
    alter(temi, frozen={"temperature": -40.0, "humidity": 85.0})
    reply = bytes.fromhex(temi.ask(":01030000000AF2")[1:])
    assert (reply[:5].hex(), reply[11:13].hex(), sum(reply) % 256) == ("010314f060", "0352", 0)


def test_a_scpi_supply(connect, profile, alter):
    supply = connect(profile(SUPPLY))
    assert "PS1-HV" in supply.ask("*IDN?")
    supply.set("SYST:REM", "voltage 100", "ILIM=5", "OUTPut 1")
    assert [*map(float, supply.ask("MEAS:ALL?").split(","))] == approx([50, 0, 5], rel=0.01)
    assert supply.ask("STAT?") == "2"
    supply.send("VOLT 121")
    assert supply.ask("ERR?").startswith("-222,")
    alter(supply, trip="over-current")
    assert supply.ask("STAT?") == "8"
    assert supply.ask("OUTP:CLE;:STAT?") == "0"


def test_a_modbus_chamber(bench, profile):
    wire = bench.add(profile(OVEN))
    with modbus(wire) as oven:
        assert oven.write_register(10, 2600).exception_code == 3
        oven.write_register(10, 1850)
        oven.write_register(3, 1)
        bench.advance(3600)
        words = oven.read_input_registers(10, count=2).registers
        assert oven.convert_from_registers(words, oven.DATATYPE.FLOAT32) == approx(85, abs=0.2)
        bench.call(lambda: wire.device.trip("door"))
        assert oven.read_holding_registers(3, count=2).registers == [4, 32768]


def test_modbus_relays(bench, profile):
    wire = bench.add(profile(RELAYS))
    with modbus(wire) as relays:
        relays.write_coils(100, [True, False, True])
        relays.write_coil(115, True)
        assert wire.device.closed == {1, 3, 16}
        assert relays.read_coils(101, count=2).bits[:2] == [False, True]
        assert relays.write_coil(116, True).exception_code == 2
