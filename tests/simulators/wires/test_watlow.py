"""The frames are those of the makers' documents, and the rest is read with pymodbus."""

import math

import pytest
from pymodbus import FramerType
from pymodbus.client import ModbusTcpClient
from pytest import approx

from chamberd.simulators.wires import LinkFault

FLOAT = ModbusTcpClient.DATATYPE.FLOAT32


class Controller(ModbusTcpClient):
    def word(self, address):
        return self.read_holding_registers(address).registers[0]

    def real(self, address):
        words = self.read_holding_registers(address, count=2).registers
        return self.convert_from_registers(words, FLOAT, word_order="little")

    def set_real(self, address, value):
        return self.write_registers(address, self.convert_to_registers(value, FLOAT, "little"))


@pytest.fixture
def watlow(bench):
    opened = []

    def watlow(driver, **keys):
        wire = bench.add(driver, address="chamber.lab", **keys)
        framer = FramerType.RTU if keys.get("framing") == "rtu" else FramerType.SOCKET
        opened.append(Controller("127.0.0.1", port=int(wire.address.split(":")[1]), framer=framer))
        return opened[-1], wire

    yield watlow
    for controller in opened:
        controller.close()


def test_f4t_frames(connect, alter):
    f4t = connect("watlow-f4t")
    alter(f4t, frozen={"temperature": 23.5, "humidity": 50.0})
    f4t.expect_hex("00 01 00 00 00 06 01 03 6B C2 00 02", "00 01 00 00 00 07 01 03 04 00 00 41 BC")
    f4t.expect_hex(
        "00 02 00 00 00 0B 01 10 0A DE 00 02 04 00 00 42 AA", "00 02 00 00 00 06 01 10 0A DE 00 02"
    )
    f4t.expect_hex(*["00 03 00 00 00 06 01 06 40 D2 00 3F"] * 2)
    assert (f4t.device.set_temperature, f4t.device.running) == (85, True)


def test_f4_frames(connect, alter):
    f4 = connect("watlow-f4")
    alter(f4, frozen={"temperature": 23.5, "humidity": 50.0})
    f4.write(bytes.fromhex("01 03 00 64 00 01 C5 D6"))  # A bad CRC gets silence.
    f4.expect_hex("01 03 00 64 00 01 C5 D5", "01 03 02 00 EB F8 0B")
    f4.expect_hex(*["01 06 01 2C FE 70 08 7B"] * 2)
    assert f4.device.set_temperature == -40
    assert f4.is_silent()


def test_f4t_ramps_and_reaches_its_climate(watlow, bench):
    f4t, _ = watlow("watlow-f4t")
    f4t.set_real(2798, 1.0)
    f4t.write_register(2794, 85)
    f4t.set_real(2782, 85.0)
    f4t.set_real(2942, 85.0)
    f4t.write_register(16594, 63)
    bench.advance(600)
    assert f4t.real(2810) == approx(33)
    bench.advance(7200)
    assert [f4t.real(address) for address in (2820, 2980, 28906)] == approx([85] * 3, abs=0.7)


def test_f4t_refusals(watlow):
    f4t, _ = watlow("watlow-f4t")
    assert f4t.set_real(2782, 500.0).exception_code == 3
    assert f4t.set_real(2782, math.nan).exception_code == 3
    assert f4t.set_real(2820, 1.0).exception_code == 2
    assert f4t.read_holding_registers(11250).exception_code == 2  # No limit module is fitted.
    assert f4t.word(500) == 0


def test_f4t_port_in_fahrenheit(watlow):
    f4t, wire = watlow("watlow-f4t")
    wire.begin(LinkFault.FAHRENHEIT)
    f4t.set_real(2782, 185.0)
    assert (f4t.word(6730), wire.device.set_temperature) == (30, 85)
    assert [f4t.real(2820), f4t.real(2980)] == approx([73.4, 50], abs=0.7)


def test_f4t_wired_as_espec_does(watlow, bench):
    f4t, wire = watlow("watlow-f4t", run_event=0, run_key=True, humidity_event=2, limit_slot=5)
    f4t.write_register(6850, 1457)
    f4t.write_register(16596, 62)
    assert (f4t.word(33718), wire.device.humidity_on) == (63, False)
    bench.call(lambda: wire.device.trip("over-temperature"))
    assert (f4t.word(33718), f4t.word(11490)) == (62, 28)
    assert f4t.word(1356) not in (61, 88, 12)


def test_f4t_basket_wiring(watlow, bench):
    f4t, wire = watlow("watlow-f4t", basket_event=3, basket_on="cold", hot_loop=2, cold_loop=1)
    f4t.set_real(2782, -55.0)
    f4t.set_real(2942, 125.0)
    f4t.write_register(16594, 63)
    f4t.write_register(16598, 63)
    bench.advance(3600)
    assert wire.device.position == "cold"
    assert [f4t.real(address) for address in (2820, 2980, 27586)] == approx([-55, 125, -55], abs=1)


def test_f4_words_are_signed_and_a_set_point_under_the_limit_is_off(watlow, bench):
    f4, wire = watlow("watlow-f4", framing="rtu")
    bench.call(lambda: wire.device.set(frozen={"temperature": -0.1, "humidity": 50.0}))
    assert [f4.word(address) for address in (100, 606, 901, 612)] == [0xFFFF, 1, 1, 0]
    f4.write_register(319, 0xFFFF)
    assert (f4.word(319), wire.device.humidity_on) == (0xFFFF, False)
    f4.write_registers(319, [850])
    assert (wire.device.set_humidity, wire.device.humidity_on) == (85, True)
    assert f4.write_register(300, 5000).exception_code == 3


def test_a_watlow_with_no_run_event_runs_again_after_a_power_cut(watlow):
    _, unwired = watlow("watlow-f4", run_event=0)
    _, wired = watlow("watlow-f4")
    for wire in (unwired, wired):
        wire.once(LinkFault.POWER_OFF)
    assert (unwired.device.running, wired.device.running) == (True, False)


def test_f4_with_one_channel_refuses_a_humidity(watlow):
    f4, _ = watlow("watlow-f4", framing="rtu", humidity=False)
    assert f4.write_register(319, 850).exception_code == 2


def test_f4_flags_an_input_in_its_error_register(watlow):
    f4, wire = watlow("watlow-f4", framing="rtu")
    wire.once(LinkFault.FLAGGED)
    assert [f4.read_holding_registers(100, count=2).registers[1] for _ in range(2)] == [1, 0]
