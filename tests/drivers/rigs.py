"""Drivers on real sockets and pseudo-terminals, with simulated instruments at the far end."""

import asyncio
from contextlib import contextmanager, nullcontext
from pathlib import Path

import pytest

from chamberd.drivers.rack import Rack
from chamberd.model.bench import Bench, Simulation, Station

# An address only chooses the kind of link: the simulator gives the real one, on loopback.
# Instruments that are given the same one share a line.
TCP, SERIAL, GATEWAY = "127.0.0.1:1", "COM1", "socket://127.0.0.1:1"
VISA, VISA_SERIAL = "TCPIP::127.0.0.1::1::SOCKET", "ASRL1::INSTR"


class HandClock:
    """Time passes only when someone sleeps."""

    def __init__(self, on_sleep=lambda seconds: None):
        self.time, self.workers, self._on_sleep = 0.0, 0, on_sleep

    def now(self):
        return self.time

    utc = now

    async def sleep(self, seconds):
        self.time += seconds
        self._on_sleep(seconds)
        await asyncio.sleep(0)

    @contextmanager
    def working(self):
        self.workers += 1
        try:
            yield
        finally:
            self.workers -= 1

    def unhurried(self):
        return nullcontext()


def bench_of(simulated=True, **instruments):
    return Bench(
        name="bench",
        instruments=instruments,
        stations={"station": Station(chamber="manual")},
        simulation=Simulation(endpoint="127.0.0.1:1") if simulated else None,
    )


class Rig:
    def __init__(self, workbench):
        self.workbench, self.clock, self._racks = workbench, HandClock(workbench.advance), []

    def wire(self, driver, address, timeout=2, only_simulated=None, **keys):
        extra = only_simulated or {}
        wire = self.workbench.add(driver, address=address, timeout=timeout, **keys, **extra)
        table = wire.instrument.model_dump(exclude=set(extra))
        wire.instrument = type(wire.instrument)(**table)
        return wire

    def rack(self, simulated=True, **wires):
        instruments = {name: wire.instrument for name, wire in wires.items()}
        self._racks.append(Rack(bench_of(simulated, **instruments), self.clock))
        return self._racks[-1]

    def add(self, case, **keys):
        """The driver, named "it", and its simulator's wire."""
        wire = self.wire(**case | keys)
        return self.rack(it=wire)["it"], wire

    def change(self, wire, **truth):
        def apply():
            vars(wire.device).update(truth)
            wire.device.changed()

        self.workbench.call(apply)

    def writes_to(self, wire):
        """A list that grows whenever a client changes the instrument."""
        seen = []
        wire.device.watchers.append(lambda: seen.append(True))
        return seen

    async def close(self):
        for rack in self._racks:
            await rack.close()


def profile(name):
    return str(Path(__file__).parent / "profiles" / f"{name}.toml")


def case(driver, address, **keys):
    return {"driver": driver, "address": address, **keys}


def each(cases):
    links = {TCP: "tcp", SERIAL: "serial", GATEWAY: "gateway", VISA: "visa", VISA_SERIAL: "asrl"}
    names = [f"{Path(c['driver']).stem}-{links[c['address']]}" for c in cases]
    return pytest.mark.parametrize("case", cases, ids=names)


HUMID_CHAMBERS = [
    case("watlow-f4t", TCP, run_event=1),
    case("watlow-f4t", SERIAL, run_key=True, humidity_event=2, word_order="high-first"),
    case("watlow-f4t", TCP, run_event=3, cascade=True, limit_slot=5, humidity_register=28906),
    case("watlow-f4", SERIAL, run_event=1),
    case("watlow-f4", GATEWAY, run_event=2, humidity_event=3, only_simulated={"decimals": 2}),
    case("espec-p300", TCP),
    case("espec-p300", SERIAL, bus_address=3, whole_degrees=True),
    case("weiss-simserv", TCP),
    case("weiss-simserv", TCP, humidity_channel=2),
    case("thermotron", TCP),
    case("thermotron", SERIAL, bus_address=13, acknowledges="echo", temperature_unit="F"),
    case("thermotron", VISA, acknowledges="none", terminator="LF"),
    case("watlow-f4t", TCP, run_event=1, cascade=True, humidity_loop=1, humidity_event=2),
    case("csz-ezt570", GATEWAY, model="humidity", temperature_unit="C"),
    case("csz-ezt570", SERIAL, model="humidity", temperature_unit="F", parity="none"),
    case("binder-mb1", TCP, humidity=True),
    case("binder-mb2", TCP, humidity=True),
    case("cts", TCP),
    case("cts", SERIAL, parity="none"),
    case(profile("scpi-oven"), TCP),
    case(profile("modbus-oven"), SERIAL),
]
SHOCK_CHAMBERS = [
    case("weiss-shock", TCP),
    case("weiss-shock", SERIAL, digits=17),
    case(
        "watlow-f4t", TCP, run_event=1, basket_event=3, basket_on="cold", temperature_register=27586
    ),
    case("watlow-f4", SERIAL, run_event=1, basket_event=3, basket_on="hot"),
    case("csz-ezt570", GATEWAY, model="VTS", temperature_unit="C"),
]
CHAMBERS = HUMID_CHAMBERS + SHOCK_CHAMBERS
# They cannot report whether they run.
MUTE_CHAMBERS = [
    case("samwontech", SERIAL, model="TEMI880", decimals=1),
    case("samwontech", GATEWAY, model="TEMP2500", decimals=2, checksum=False, bus_address=12),
]
SENSORS = [case("samwontech-temi1500", SERIAL), case("espec-ehs", SERIAL, bus_address=3)]
LATCHING_SUPPLIES = [
    case("tdk-genesys", SERIAL),
    case("tdk-genesys", VISA_SERIAL, checksum=True, bus_address=0),
    case("keysight-n5700", VISA),
    case(profile("scpi-supply"), TCP),
]
SUPPLIES = [
    *LATCHING_SUPPLIES,
    case("keithley-2400", VISA),
    case("keithley-2400", SERIAL, interlock="INT"),
]
INSULATION_METERS = [
    case("keithley-6517b", VISA),
    case("keithley-6517b", VISA_SERIAL),
    case("keysight-b2980", TCP),
    case("keithley-6487", SERIAL),
    case(profile("scpi-megohmmeter"), SERIAL),
]
OWN_SOURCE_METERS = [case("hioki-sm7110", SERIAL)]
SWITCHES = [
    case("keithley-2700", VISA),
    case(profile("scpi-scanner"), TCP),
    case("keysight-34970", VISA),
    case("keysight-34970", SERIAL),
    case("hv-scanner", TCP),
    case(profile("modbus-relays"), TCP),
]
MULTIMETERS = [
    case("keithley-2700", VISA),
    case("keithley-2700", SERIAL, four_wire=True, resistance_range=100),
    case("keysight-34970", VISA),
    case("keysight-34970", VISA_SERIAL, four_wire=True, resistance_range=100),
    case(profile("scpi-scanner"), TCP),
]
LCR_METERS = [case("keysight-e4980", VISA), case("hp-4284a", VISA), case(profile("scpi-lcr"), TCP)]
TESTERS = [case("gwinstek-gpt9800", SERIAL), case("chroma-1905x", SERIAL)]
RELAY_BOARD = case("waveshare-relay", TCP)
EVERYTHING = [
    *CHAMBERS,
    *MUTE_CHAMBERS,
    *SENSORS,
    *OWN_SOURCE_METERS,
    RELAY_BOARD,
    *SUPPLIES,
    *INSULATION_METERS,
    *SWITCHES,
    *MULTIMETERS,
    *LCR_METERS,
    *TESTERS,
]
