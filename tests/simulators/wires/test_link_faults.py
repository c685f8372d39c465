import re
import sys
from pathlib import Path

import pytest
import serial

from chamberd.model.errors import BadInput, Fault
from chamberd.simulators.wires import DRIVERS, LinkFault

needs_pty = pytest.mark.skipif(sys.platform == "win32", reason="there are no pseudo-terminals")

# A harmless request for each instrument, with the length of its reply.
PROBES = {
    "watlow-f4t": (bytes.fromhex("00010000000601030ADE0002"), 13),
    "watlow-f4": (bytes.fromhex("010300640001C5D5"), 7),
    "samwontech-temi1500": (b":01030000000AF2\r\n", 51),
    "espec-p300": (b"MODE?\r\n", 9),
    "weiss-simserv": (b"11018\xb61\r", 5),
    "weiss-shock": (b"$01I\r", 138),
    "thermotron": (b"SCOD?\r", 2),
    "cts": (b"A0", 14),
    "csz-ezt570": (bytes.fromhex("0103003D000115C6"), 7),
    "binder-mb1": (bytes.fromhex("01031077000270D1"), 9),
    "binder-mb2": (bytes.fromhex("010310B2000260EC"), 9),
    "samwontech": (b"\x0201RRD,02,0001,0005B5\r\n", 23),
    "espec-ehs": (b"1,SEQN?\r\n", 3),
    "waveshare-relay": (bytes.fromhex("0101000000083DCC"), 6),
    "tdk-genesys": (b"ADR 6\r", 3),
    "gwinstek-gpt9800": (b"FUNC:TEST?\r\n", 10),
}


@pytest.fixture(params=DRIVERS)
def probed(request, connect):
    """A client, a request, and the reply that it gets while all is well."""
    client = connect(request.param, timeout=60)
    question, size = PROBES.get(request.param, (b"*OPC?\n", 2))
    client.write(question)
    return client, question, client.read(size)


def test_each_passing_fault_spoils_one_reply_on_any_instrument(probed):
    client, question, reply = probed

    def exchange(fault, requests, size):
        client.wire.once(fault)
        client.write(question * requests)
        return client.read(size)

    assert exchange(LinkFault.GARBLED, 1, len(reply)) != reply
    assert exchange(LinkFault.OVERSIZED, 1, 200_000 + len(reply)).endswith(b"9" + reply)
    assert exchange(LinkFault.LATE_REPLY, 2, 2 * len(reply)) == 2 * reply
    assert exchange(LinkFault.DROPS_FIRST, 2, len(reply)) == reply
    assert exchange(LinkFault.MUTE, 2, len(reply)) == reply
    assert client.is_silent()


@pytest.fixture(params=["TCPIP::supply.lab::INSTR", pytest.param("ASRL3::INSTR", marks=needs_pty)])
def supply(request, connect):
    supply = connect("keysight-n5700", address=request.param, timeout=1)
    supply.set("VOLT 10", "CURR 1", "OUTP ON")
    return supply


def test_a_late_reply_comes_after_the_timeout(supply):
    supply.wire.once(LinkFault.LATE_REPLY)
    supply.send("OUTP?")
    assert supply.is_silent()
    assert supply.line() == "1"


def test_a_deaf_link_stays_open_and_applies_nothing(supply):
    supply.wire.begin(LinkFault.DEAF)
    supply.send("OUTP OFF", "OUTP?")
    assert supply.is_silent()
    supply.wire.end(LinkFault.DEAF)
    assert supply.ask("OUTP?") == "1"


def test_after_a_power_cut_it_has_power_on_settings(supply, connect):
    supply.wire.begin(LinkFault.POWER_OFF)
    supply.send("OUTP?")
    assert supply.is_silent() and not supply.device.on
    supply.wire.end(LinkFault.POWER_OFF)
    assert connect(supply.wire).ask("OUTP?;VOLT?;*ESR?") == "0;+0.000000E+00;+128"


def test_an_ignored_write_raises_no_error(supply):
    supply.wire.begin(LinkFault.IGNORES_WRITES)
    supply.set("VOLT 20", "OUTP OFF", "*RST")
    assert supply.ask("OUTP?;VOLT?") == "1;+1.000000E+01"


def test_a_swapped_instrument_has_another_serial_number(supply):
    before = supply.ask("*IDN?").split(",")
    supply.wire.once(LinkFault.SWAPPED)
    after = supply.ask("*IDN?").split(",")
    assert (after[1] == before[1], after[2] == before[2]) == (True, False)


def test_the_peer_closes_and_then_drops_the_first_command(connect):
    supply = connect("keysight-n5700")
    supply.set("VOLT 1")
    supply.wire.begin(LinkFault.DROPS_FIRST)
    supply.wire.once(LinkFault.HANG_UP)
    with pytest.raises(ConnectionError):
        supply.ask("*IDN?")
    for _ in range(2):
        supply = connect(supply.wire)
        supply.send("*IDN?")
        assert supply.ask("OUTP?") == "0"


def test_only_an_idle_link_is_dropped(connect, bench):
    supply = connect("keysight-n5700")
    supply.wire.begin(LinkFault.IDLE_DROP)
    for _ in range(3):
        bench.advance(300)
        assert supply.ask("OUTP?") == "0"
    bench.advance(600)
    with pytest.raises(ConnectionError):
        supply.ask("OUTP?")
    assert connect(supply.wire).ask("OUTP?") == "0"


def test_an_unplugged_socket_refuses_clients_until_it_returns(bench, connect):
    wire = bench.add("keysight-n5700")
    wire.begin(LinkFault.UNPLUGGED)
    with pytest.raises(ConnectionRefusedError):
        connect(wire)
    wire.end(LinkFault.UNPLUGGED)
    assert connect(wire).ask("OUTP?") == "0"


@needs_pty
def test_a_serial_port_returns_under_another_name_behind_its_stable_one(connect):
    supply = connect("tdk-genesys", "\r")
    stable = Path(supply.wire.address)
    before = stable.resolve()
    supply.wire.begin(LinkFault.UNPLUGGED)
    with pytest.raises(serial.SerialException):
        supply.ask("ADR 6")
    assert not stable.is_symlink()
    supply.wire.end(LinkFault.UNPLUGGED)
    assert stable.resolve() != before
    assert connect(supply.wire, "\r").ask("ADR 6") == "OK"


@pytest.mark.parametrize(
    ("given", "served"),
    [
        ("chamber.lab", r"127\.0\.0\.1:\d+"),
        ("10.0.0.5:57732", r"127\.0\.0\.1:\d+"),
        ("GPIB0::27::INSTR", r"TCPIP::127\.0\.0\.1::\d+::SOCKET"),
        ("socket://gateway:4001", r"socket://127\.0\.0\.1:\d+"),
        pytest.param("COM3", r"/.+/tty0", marks=needs_pty),
        pytest.param("usb:FT123", r"/.+/tty0", marks=needs_pty),
        pytest.param("ASRL/dev/ttyS0::INSTR", r"ASRL/.+/tty0::INSTR", marks=needs_pty),
    ],
)
def test_the_address_is_local_and_of_the_kind_given(bench, given, served):
    assert re.fullmatch(served, bench.add("espec-p300", address=given).instrument.address)


def test_a_serial_line_is_a_socket_where_there_is_no_pty(bench, connect, monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    supply = connect("tdk-genesys", "\r")
    assert supply.wire.address.startswith("socket://")
    assert supply.ask("ADR 6") == "OK"


def test_an_unknown_driver_and_a_busy_port_are_explained(bench):
    with pytest.raises(BadInput, match="Did you mean 'watlow-f4t'"):
        bench.add("watlow-f4-t")
    port = int(bench.add("cts").address.split(":")[1])
    with pytest.raises(Fault, match=f"cannot listen on port {port}"):
        bench.add("cts", listen_on=port)
