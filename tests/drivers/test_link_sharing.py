"""GPIB boards, Prologix adapters, device clears and the echo of an RS-485 adapter."""

import asyncio
import json
import subprocess
import sys
import threading
import time

import pytest
from pytest import approx

from chamberd.drivers import registry
from chamberd.drivers.address import Address, parse_address
from chamberd.drivers.errors import NoAnswer, Refused
from chamberd.drivers.links.echo import Echo
from chamberd.drivers.links.prologix import PrologixPort
from chamberd.drivers.rack import Rack
from chamberd.model.bench import Instrument
from chamberd.simulators.wires import LinkFault
from tests.drivers.rigs import GATEWAY, SERIAL, TCP, HandClock, bench_of, case, each, profile
from tests.drivers.transcripts import frames, transcript

PROLOGIX = "PRLGX-TCPIP::127.0.0.1::1::INTFC"
ECHOES = {"adapter_echoes": True}


class Board:
    """Stands in for a GPIB library, and notes whether two threads were ever inside it at once."""

    def __init__(self):
        self.inside, self.overlapped, self.clears, self.silences = threading.Lock(), False, 0, 0

    def write(self, data):
        if alone := self.inside.acquire(blocking=False):
            time.sleep(0.02)
            self.inside.release()
        self.overlapped |= not alone

    def read(self, timeout):
        if self.silences:
            self.silences -= 1
            raise OSError("timed out")
        return b"Generic,HV scanner,1,1\n"

    def clear(self):
        self.clears += 1

    def drain(self):
        return False

    close = drain


@pytest.fixture
async def on_board(monkeypatch):
    board, racks = Board(), []
    monkeypatch.setattr("chamberd.drivers.links.lines.open_port", lambda *_: board)

    def build(*addresses, **keys):
        tables = {each: Instrument(driver="hv-scanner", address=each, **keys) for each in addresses}
        racks.append(Rack(bench_of(**tables), HandClock()))
        return board, *(racks[-1][name] for name in tables)

    yield build
    for rack in racks:
        await rack.close()


@pytest.mark.parametrize(
    ("first", "second", "at_once"),
    [
        ("GPIB0::1::INSTR", "gpib::2::INSTR", False),
        ("TCPIP::127.0.0.1::gpib0,1::INSTR", "TCPIP0::127.0.0.1::gpib0,2::INSTR", False),
        ("GPIB0::1::INSTR", "GPIB1::1::INSTR", True),
    ],
)
async def test_instruments_on_one_gpib_board_take_turns(on_board, first, second, at_once):
    board, *drivers = on_board(first, second)
    await asyncio.gather(*(driver.identify() for driver in drivers))
    assert board.overlapped is at_once


async def test_a_cancelled_call_keeps_the_board_until_it_has_ended(on_board):
    board, first, second = on_board("GPIB0::1::INSTR", "GPIB0::2::INSTR")
    call = asyncio.create_task(first.identify())
    while not board.inside.locked():
        await asyncio.sleep(0)
    call.cancel()
    await second.identify()
    assert not board.overlapped


@pytest.mark.parametrize(
    ("keys", "at_first", "after_a_fault"),
    [({}, 0, 1), ({"device_clear": "never"}, 0, 0), ({"device_clear": "always"}, 1, 2)],
)
async def test_a_device_clear_waits_for_a_fault(on_board, keys, at_first, after_a_fault):
    board, driver = on_board("GPIB0::1::INSTR", **keys)
    await driver.identify()
    assert board.clears == at_first
    board.silences = 1
    await driver.identify()
    assert board.clears == after_a_fault


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("PRLGX-TCPIP0::adapter.lab::INTFC", Address("tcp", "adapter.lab", 1234, prologix=True)),
        ("PRLGX-TCPIP::10.0.0.5::99::INTFC", Address("tcp", "10.0.0.5", 99, prologix=True)),
        ("PRLGX-ASRL::/dev/ttyUSB0::INTFC", Address("serial", "/dev/ttyUSB0", prologix=True)),
        ("prlgx-asrl1::3::intfc", Address("serial", "COM3", prologix=True)),
    ],
)
def test_a_prologix_address_names_the_adapters_own_port(text, expected):
    assert parse_address(text) == expected


def test_what_a_prologix_adapter_is_sent():
    class Adapter:
        heard, replies = b"", (b"", b"1\n")

        def write(self, data):
            self.heard += data

        def read(self, timeout):
            reply, *self.replies = self.replies
            time.sleep(0 if reply else timeout)
            return reply

    port = PrologixPort(adapter := Adapter(), timeout=0.02)
    for _ in range(2):
        port.select(22)
    port.write(b"VOLT 1E+2;*OPC?\r\n")
    assert [port.read(1), port.read(1)] == [b"", b"1\n"]
    assert adapter.heard.split(b"\n") == [
        *(b"++savecfg 0", b"++mode 1", b"++auto 0", b"++eoi 1", b"++eos 3"),
        *(b"++eot_enable 1", b"++eot_char 10", b"++read_tmo_ms 10", b"++addr 22"),
        *(b"VOLT 1E\x1b+2;*OPC?", b"++read eoi", b"++read eoi", b""),
    ]


async def test_instruments_behind_one_prologix_adapter_each_get_their_own_commands(rig):
    wires = {f"at{n}": rig.wire("keysight-n5700", PROLOGIX, gpib_address=n) for n in (5, 6)}
    assert not registry.line_problems({name: w.instrument for name, w in wires.items()})
    rack = rig.rack(**wires)
    await asyncio.gather(rack["at5"].on(50, 0.02), rack["at6"].on(60, 0.02))
    assert [wire.device.output for wire in wires.values()] == [50, 60]


def test_a_gpib_address_is_needed_to_share_an_adapter_and_refused_without_one():
    def meter(address=PROLOGIX, **keys):
        return Instrument(driver="keithley-6517b", address=address, **keys)

    [unnumbered] = registry.line_problems({"a": meter(gpib_address=1), "b": meter()})
    assert unnumbered.remedy == "Give each its own gpib_address"
    [same] = registry.line_problems({"a": meter(gpib_address=1), "b": meter(gpib_address=1)})
    assert same.place == "instruments.b.gpib_address"
    [stray] = registry.problems(meter("GPIB0::27::INSTR", gpib_address=27))
    assert "Prologix" in stray.cause


@each(
    [
        case("watlow-f4", GATEWAY, run_event=1),
        case("watlow-f4t", TCP, run_event=1, framing="rtu"),
        case("espec-p300", SERIAL, bus_address=3),
        case("thermotron", SERIAL, bus_address=13, acknowledges="echo", temperature_unit="C"),
        case("cts", SERIAL, parity="none"),
        case(profile("scpi-oven"), SERIAL),
        case(profile("modbus-oven"), SERIAL, framing="ascii"),
    ]
)
async def test_a_chamber_works_through_an_adapter_that_echoes(rig, case):
    chamber, wire = rig.add(case, only_simulated=ECHOES)
    await chamber.hold(85, 60)
    rig.change(wire, frozen={"temperature": 41.5, "humidity": 50.0})
    assert (await chamber.climate()).readings["temperature"].exact == approx(41.5)
    assert (wire.device.running, wire.device.set_temperature) == (True, approx(85))
    assert chamber.link.health.retries == 0


async def test_an_echo_with_no_reply_is_named(rig):
    keys = {"run_event": 1, "timeout": 0.1, "only_simulated": ECHOES}
    chamber, wire = rig.add(case("watlow-f4", GATEWAY, **keys))
    wire.begin(LinkFault.MUTE)
    with pytest.raises(NoAnswer, match="only the adapter's echo"):
        await chamber.identify()


async def test_an_echo_is_neither_a_value_nor_an_acknowledgement():
    script = """
        01 03 03 85 00 01 95 A7 → 00 01 03 03 85 00 01 95 A7  01 03 02 00 01 79 84
        01 06 00 01 00 03 98 0B → 01 06 00 01 00 03 98 0B  01 86 02 C3 A1
    """
    async with transcript("watlow-f4", frames(script), serial=True, run_event=1) as it:
        assert await it.link.call(lambda: None, lambda: it.modbus.word(901), False) == 1
        with pytest.raises(Refused, match="no such register"):
            await it.link.call(lambda: None, lambda: it.modbus.write(1, 3), False)


def test_an_echo_that_arrives_byte_by_byte_is_held_back():
    echo, buffer, offered = Echo(), bytearray(), set()
    echo.expect(b"MON?\r\n", writes=False)
    for byte in b"MON?\r\n23":
        buffer.append(byte)
        if echo.skip(buffer):
            offered.add(bytes(buffer))
    assert offered == {b"", b"2", b"23"}


def test_no_librarys_output_spoils_a_json_document():
    program = """if True:
        import os, typer
        from chamberd.cli.output import Json, print_json
        def command(as_json: Json = False):
            print("from Python")
            os.write(1, b"from C")
            print_json({"ok": True})
        typer.run(command)
    """
    ran = subprocess.run([sys.executable, "-c", program, "--json"], capture_output=True, text=True)
    assert (json.loads(ran.stdout), ran.stderr) == ({"ok": True}, "from Python\nfrom C")
