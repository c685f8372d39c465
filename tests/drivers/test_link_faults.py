"""Each fault of a wire, on each kind of link and each protocol that it can reach."""

import asyncio
import gc
import os
import threading
import time
import tracemalloc
from contextlib import suppress
from pathlib import Path

import pytest
from pytest import approx

from chamberd.drivers.errors import BadReply, InstrumentError, NoAnswer
from chamberd.drivers.roles import InsulationMeter, LcrMeter, Multimeter, Sensor, Supply, Switch
from chamberd.simulators.wires import LinkFault
from tests.drivers.rigs import GATEWAY, SERIAL, TCP, VISA, VISA_SERIAL, case, each

SHORT = 0.1  # A timeout that tests can afford to wait out.
SOCKETS = [
    case("watlow-f4t", TCP, run_event=1),
    case("watlow-f4", GATEWAY, run_event=1),
    case("espec-p300", TCP),
    case("weiss-simserv", TCP),
    case("weiss-shock", TCP),
    case("cts", TCP),
    case("keysight-34970", VISA),
    case("keysight-e4980", TCP),
]
PORTS = [
    case("watlow-f4", SERIAL, run_event=1),
    case("samwontech-temi1500", SERIAL),
    case("thermotron", SERIAL),
    case("cts", SERIAL, parity="none"),
    case("tdk-genesys", SERIAL),
    case("keithley-6517b", VISA_SERIAL),
]
LINKS = SOCKETS + PORTS
needs_pty = pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs pseudo-terminals")


async def read(rig, driver, wire, truth):
    """Makes the instrument's true value `truth`, and returns what the driver reads."""
    if isinstance(driver, Sensor):
        rig.change(wire, frozen={"temperature": truth, "humidity": 99.0})
        return (await driver.climate()).readings["temperature"].exact
    if isinstance(driver, Supply):
        rig.change(wire, voltage=lambda: truth)
        return (await driver.output()).readings["bias_voltage"].exact
    if isinstance(driver, InsulationMeter):
        rig.change(wire, current=lambda: truth * 1e-9)
        return (await driver.current()).exact * 1e9
    if isinstance(driver, LcrMeter):
        rig.change(wire, impedance=lambda: (truth * 1e-12, 0.01))
        await driver.prepare(1e3, 1)
        return (await driver.impedance()).capacitance.exact * 1e12
    assert isinstance(driver, Multimeter) and isinstance(driver, Switch)
    rig.change(wire, resistance=lambda channel: truth)
    return (await driver.resistance([101]))[0].exact


async def recovers(rig, driver, wire, truth):
    """Within a few tries, since a busy PC can miss a short timeout too."""
    for _ in range(5):
        rig.clock.time += 60
        with suppress(NoAnswer, BadReply):
            return await read(rig, driver, wire, truth) == approx(truth)
    return False


@each(LINKS)
@pytest.mark.parametrize("fault", [LinkFault.LATE_REPLY, LinkFault.GARBLED, LinkFault.OVERSIZED])
async def test_one_bad_reply_never_becomes_a_wrong_value(rig, case, fault):
    driver, wire = rig.add(case, timeout=SHORT)
    assert await recovers(rig, driver, wire, 10.0)
    wire.once(fault)
    with suppress(InstrumentError):
        assert await read(rig, driver, wire, 20.0) == approx(20)
    assert await recovers(rig, driver, wire, 30.0)
    assert await recovers(rig, driver, wire, 40.0)


@each(LINKS)
async def test_replies_that_are_always_one_behind_give_no_value(rig, case):
    driver, wire = rig.add(case, timeout=SHORT)
    assert await recovers(rig, driver, wire, 10.0)
    wire.begin(LinkFault.LATE_REPLY)
    for truth in (20.0, 30.0):
        with suppress(InstrumentError):
            assert await read(rig, driver, wire, truth) == approx(truth)
    wire.end(LinkFault.LATE_REPLY)
    assert await recovers(rig, driver, wire, 40.0)


@each(LINKS)
async def test_after_hours_of_silence_it_is_identified_again(rig, case):
    driver, wire = rig.add(case, timeout=SHORT)
    assert await recovers(rig, driver, wire, 10.0)
    connections = driver.link.health.connections
    wire.begin(LinkFault.POWER_OFF)
    with pytest.raises(NoAnswer, match=r"^it: "):
        await read(rig, driver, wire, 20.0)
    rig.clock.time += 5 * 3600
    wire.end(LinkFault.POWER_OFF)
    assert await recovers(rig, driver, wire, 30.0)
    assert driver.link.health.connections > connections


@each(SOCKETS)
@pytest.mark.parametrize("fault", [LinkFault.HANG_UP, LinkFault.IDLE_DROP])
async def test_a_closed_socket_costs_no_reading_and_no_wait(rig, case, fault):
    driver, wire = rig.add(case, timeout=600)
    assert await read(rig, driver, wire, 10.0) == approx(10)
    if fault is LinkFault.HANG_UP:
        wire.once(fault)
    else:
        wire.begin(fault)
        await rig.clock.sleep(200 * 3600)
    async with asyncio.timeout(30):
        assert await read(rig, driver, wire, 20.0) == approx(20)
    assert (driver.link.health.connections, driver.link.health.failures) == (2, 0)


@each([*PORTS, case("keysight-34970", VISA), case("watlow-f4t", TCP, run_event=1)])
async def test_a_lost_first_command_is_asked_again(rig, case):
    driver, wire = rig.add(case, timeout=3 * SHORT)
    wire.once(LinkFault.DROPS_FIRST)
    assert await read(rig, driver, wire, 10.0) == approx(10)
    assert driver.link.health.retries == 1


@needs_pty
@each(PORTS)
async def test_an_adapter_is_found_again_by_its_stable_name(rig, case):
    driver, wire = rig.add(case)
    assert await read(rig, driver, wire, 10.0) == approx(10)
    wire.begin(LinkFault.UNPLUGGED)
    with pytest.raises(NoAnswer):
        await read(rig, driver, wire, 20.0)
    wire.end(LinkFault.UNPLUGGED)
    assert await read(rig, driver, wire, 30.0) == approx(30)


@each([case("keysight-n5700", VISA), case("watlow-f4t", TCP, run_event=1)])
async def test_a_swapped_instrument_shows_in_the_identity(rig, case):
    driver, wire = rig.add(case)
    await read(rig, driver, wire, 10.0)
    before = driver.identity
    wire.begin(LinkFault.SWAPPED)
    wire.once(LinkFault.POWER_OFF)
    await read(rig, driver, wire, 20.0)
    assert driver.identity.serial_number != before.serial_number
    assert driver.identity.model == before.model


@each(
    [
        case("watlow-f4", SERIAL, run_event=1),
        case("tdk-genesys", SERIAL),
        case("espec-p300", SERIAL),
        case("thermotron", GATEWAY),
        case("cts", GATEWAY),
    ]
)
async def test_a_mute_device_is_backed_off_and_its_line_goes_on(rig, case):
    wires = {f"n{n}": rig.wire(**case, bus_address=n, timeout=2 * SHORT) for n in (1, 2, 3)}
    rack = rig.rack(**wires)
    wires["n2"].begin(LinkFault.MUTE)
    for _ in range(20):
        reads = (read(rig, rack[n], wires[n], 10.0 * int(n[1])) for n in wires)
        first, second, third = await asyncio.gather(*reads, return_exceptions=True)
        assert (first, type(second), third) == (approx(10), NoAnswer, approx(30))
    assert rack.health("n2").calls == 2  # The rest were turned away, as no time passed.
    wires["n2"].end(LinkFault.MUTE)
    assert await recovers(rig, rack["n2"], wires["n2"], 20.0)


@each([case("keysight-n5700", VISA), case("espec-p300", TCP), case("tdk-genesys", SERIAL)])
async def test_a_deaf_instrument_holds_up_no_other(rig, case):
    deaf, well = rig.wire(**case, timeout=0.5), rig.wire("cts", GATEWAY)
    rack = rig.rack(deaf=deaf, well=well)
    deaf.begin(LinkFault.DEAF)
    waiting = asyncio.create_task(rack["deaf"].identify())
    await rack["well"].climate()
    assert not waiting.done()
    assert rig.clock.workers == 1
    spent = time.process_time()
    with pytest.raises(NoAnswer, match="no reply within"):
        await waiting
    assert rig.clock.workers == 0
    assert time.process_time() - spent < 0.8  # Of the second that it waited: no core spun.


async def test_back_off_grows_on_the_runs_clock_but_never_delays_turning_off(rig):
    supply, wire = rig.add(case("keysight-n5700", TCP))
    await supply.on(100, 0.02)
    wire.begin(LinkFault.UNPLUGGED)
    tried_at = []
    for second in range(200):
        rig.clock.time, calls = second, supply.link.health.calls
        for _ in range(2):
            with pytest.raises(NoAnswer):
                await supply.output()
        tried_at += [second] * (supply.link.health.calls - calls)
    assert tried_at == [0, 0, 1, 3, 7, 15, 30, 60, 120, 180]

    wire.end(LinkFault.UNPLUGGED)
    await supply.off()
    assert not wire.device.on
    assert supply.link.health.failing == 0


@each([case("keysight-34970", VISA), case("keysight-34970", SERIAL)])
async def test_a_cancelled_call_leaves_no_reply_for_the_next(rig, case):
    meter, wire = rig.add(case)
    rig.change(wire, resistance=lambda channel: float(channel))
    for turns in range(30):
        cancelled = asyncio.create_task(meter.resistance([101]))
        await asyncio.sleep(turns * 1e-4)
        cancelled.cancel()
        assert (await meter.resistance([102]))[0].exact == 102


@pytest.mark.skipif(not Path("/proc/self/fd").is_dir(), reason="counts descriptors through /proc")
@each([case("cts", TCP), case("keysight-n5700", VISA), case("watlow-f4", SERIAL, run_event=1)])
async def test_a_thousand_reconnects_leave_threads_descriptors_and_memory_flat(rig, case):
    driver, wire = rig.add(case)

    async def reconnect(times):
        for count in range(times):
            if count % 2 or case["address"] == SERIAL:
                await driver.close()
            else:
                wire.once(LinkFault.HANG_UP)
            await driver.identify()
        await asyncio.sleep(0.05)
        gc.collect()
        return threading.active_count(), len(list(Path("/proc/self/fd").iterdir()))

    before = await reconnect(10)
    assert await reconnect(800) == before
    tracemalloc.start()
    try:
        await reconnect(200)
        grown = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert driver.link.health.connections == 1010
    assert grown < 100_000
