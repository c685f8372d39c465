"""Threads, pacing and ports, apart from any one protocol."""

import asyncio
import os
import threading
import time
from types import SimpleNamespace

import pytest

from chamberd.drivers.address import Address
from chamberd.drivers.errors import BadReply, NoAnswer
from chamberd.drivers.links.line import MAX_STUCK_THREADS, Line
from chamberd.drivers.links.link import Link
from chamberd.drivers.links.text import Text
from chamberd.drivers.settings import LinkSettings
from chamberd.simulators.wires import LinkFault
from tests.drivers.rigs import SERIAL, TCP, VISA, HandClock
from tests.drivers.transcripts import transcript


class JammedPort:
    """Its reads return only when released, whatever their timeout."""

    def __init__(self, release, written):
        self.release, self.write = release, written.append

    def read(self, timeout):
        self.release.wait()
        return b"1\n"

    def drain(self):
        pass

    close = drain


async def test_a_call_that_never_returns_costs_a_bounded_number_of_threads():
    release, written, before = threading.Event(), [], threading.active_count()
    line = Line(Address("serial", "jam"), lambda: JammedPort(release, written), 0.01, grace=0.05)
    link = Link("it", line, HandClock(), LinkSettings(), timeout=0.01, paced=False)
    text = Text(link, "LF")

    def turn_on():
        text.ask("READY?")
        text.tell("ON")

    for _ in range(10):
        with pytest.raises(NoAnswer, match="never return"):
            await link.call(lambda: None, turn_on, urgent=True)
    assert threading.active_count() == before + MAX_STUCK_THREADS

    release.set()
    while threading.active_count() > before:
        await asyncio.sleep(0.01)
    assert b"ON\n" not in written  # The threads that were given up on sent nothing more.
    await link.call(lambda: None, turn_on, urgent=True)
    assert written[-1] == b"ON\n"
    await line.close()


async def test_an_endless_reply_is_refused_without_waiting_for_the_timeout():
    async with transcript("keysight-n5700", [(b"*IDN?\n", b"x" * 50_000)] * 2, timeout=600) as it:
        with pytest.raises(BadReply, match="longer than 32,768 bytes"):
            await it.identify()


async def test_a_real_bench_keeps_its_pauses_and_a_simulated_one_skips_them(rig):
    real = rig.wire("espec-p300", TCP, pause=0.1)
    simulated = rig.wire("espec-p300", VISA, pause=60)
    began = time.monotonic()
    await rig.rack(simulated=False, it=real)["it"].climate()
    assert time.monotonic() - began >= 0.1 * (real.requests - 1) > 0
    async with asyncio.timeout(30):
        await rig.rack(it=simulated)["it"].climate()


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs pseudo-terminals")
async def test_a_usb_adapter_is_found_by_its_serial_number_each_time(rig, monkeypatch):
    wire, plugged_in = rig.wire("tdk-genesys", SERIAL), {"A50285BI"}

    def comports():
        device = os.path.realpath(wire.address)
        return [SimpleNamespace(serial_number=number, device=device) for number in plugged_in]

    monkeypatch.setattr("serial.tools.list_ports.comports", comports)
    wire.instrument = wire.instrument.model_copy(update={"address": "usb:a50285bi"})
    supply = rig.rack(it=wire)["it"]
    await supply.output()

    wire.begin(LinkFault.UNPLUGGED)
    plugged_in = {"OTHER"}
    with pytest.raises(NoAnswer, match=r"no USB adapter .*plugged in: usb:OTHER"):
        await supply.output()
    wire.end(LinkFault.UNPLUGGED)
    plugged_in = {"OTHER", "A50285BI"}
    await supply.output()


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs pseudo-terminals")
async def test_a_second_program_cannot_share_a_serial_port(rig):
    wire = rig.wire("tdk-genesys", SERIAL)
    await rig.rack(it=wire)["it"].identify()
    with pytest.raises(NoAnswer, match="lock"):
        await rig.rack(it=wire)["it"].identify()


async def test_visa_works_where_the_backend_hides_its_socket(rig, monkeypatch):
    monkeypatch.setattr("chamberd.drivers.links.visa._socket_under", lambda resource: None)
    wire = rig.wire("keysight-n5700", VISA, timeout=0.3)
    supply = rig.rack(it=wire)["it"]
    await supply.on(100, 0.02)
    wire.once(LinkFault.LATE_REPLY)
    assert (await supply.output()).readings["bias_voltage"].exact == pytest.approx(100, rel=0.002)


async def test_closing_a_rack_ends_its_threads(rig):
    wires = {"a": rig.wire("cts", TCP), "b": rig.wire("keysight-n5700", VISA)}
    before = set(threading.enumerate())
    rack = rig.rack(**wires)
    drivers = [rack[name] for name in wires]
    assert set(threading.enumerate()) == before
    for driver in drivers:
        await driver.identify()
    started = set(threading.enumerate()) - before
    await rack.close()
    for thread in started:
        thread.join(10)
    assert len(started) == 2
    assert not any(thread.is_alive() for thread in started)
