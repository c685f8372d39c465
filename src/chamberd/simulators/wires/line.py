"""A line carries requests to the instruments on it. Link faults happen here, for every protocol."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from chamberd.model.bench import Instrument
from chamberd.simulators.wires.faults import LinkFault
from chamberd.simulators.wires.firmware import Firmware
from chamberd.simulators.wires.ports import Connection, Port

T = TypeVar("T")

IDLE_LIMIT = 600.0  # Simulated seconds.
_LATENESS = 1.2  # Of the instrument's timeout.
_FLOOD = b"9" * 200_000
# These are a state and not an event, so they cannot wait for a request to strike.
_STATES = (LinkFault.POWER_OFF, LinkFault.UNPLUGGED)
_SETTINGS = (LinkFault.FAHRENHEIT, LinkFault.SWAPPED)


class Line:
    """One port. On RS-485 several instruments hear each request, and the one addressed answers."""

    def __init__(self, port: Port, address: str) -> None:
        self.port, self.address = port, address
        self.wires: list[Wire] = []
        self.echoes = False  # Whether its RS-485 adapter hands each request back.
        self._plugged = False
        self._loop, self._thread = asyncio.get_running_loop(), threading.current_thread()
        port.on_data, port.on_connect = self._deliver, self._greet
        self.replug()

    def call(self, action: Callable[[], T]) -> T:
        """Runs `action` on the thread that serves this line, and waits for it."""
        if threading.current_thread() is self._thread:
            return action()
        return run_on(self._loop, action)

    def replug(self) -> None:
        wanted = not any(LinkFault.UNPLUGGED in wire.faults.lasting for wire in self.wires)
        if wanted != self._plugged:
            self._plugged = wanted
            (self.port.plug if wanted else self.port.unplug)()

    def transmit(self, wire: "Wire", connection: Connection, reply: bytes) -> None:
        connection.send(reply)

    def _greet(self) -> None:
        for wire in self.wires:
            wire.wake()

    def _deliver(self, connection: Connection, data: bytes) -> None:
        now = self.wires[0].device.world.now
        idle = connection.last_used is not None and now - connection.last_used >= IDLE_LIMIT
        connection.last_used = now
        if any(wire.faults.lasting or wire.faults.pending for wire in self.wires):
            if self._strikes(LinkFault.HANG_UP) or (idle and self._strikes(LinkFault.IDLE_DROP)):
                self.port.hang_up()
            if not connection.is_open or self._strikes(LinkFault.DEAF):
                return
        self._distribute(connection, data)

    def _distribute(self, connection: Connection, data: bytes) -> None:
        if self.echoes:
            connection.send(data)
        for wire in self.wires:
            wire.hear(connection, data)

    def _strikes(self, fault: LinkFault) -> bool:
        return any(wire.faults.strikes(fault) for wire in self.wires)


class Wire:
    """One simulated instrument on its line. Its faults may be switched from any thread."""

    def __init__(self, instrument: Instrument, firmware: Firmware[Any], line: Line) -> None:
        self.address = line.address
        self.instrument = instrument.model_copy(update={"address": line.address})
        self.device, self.faults = firmware.device, firmware.faults
        self.requests = 0
        self.gpib_address: int | None = firmware.settings.get("gpib_address")
        line.echoes |= bool(firmware.settings.get("adapter_echoes"))
        self.leftovers = firmware.leftovers(firmware.profile)
        self._firmware, self._line = firmware, line
        # Two profiles at one address describe one instrument, which answers only once.
        self._is_spoken_for = any(other._firmware.adopt(firmware) for other in line.wires)
        firmware.announce = self._announce
        firmware.boot()
        line.wires.append(self)

    def begin(self, fault: LinkFault) -> None:
        self._line.call(lambda: self._switch(LinkFault(fault), on=True))

    def end(self, fault: LinkFault) -> None:
        self._line.call(lambda: self._switch(LinkFault(fault), on=False))

    def once(self, fault: LinkFault) -> None:
        """Strikes at its next chance. Power and plug go and return; a unit or a swap stays."""
        if fault in _SETTINGS:
            self.begin(fault)
        elif fault in _STATES or fault == LinkFault.HANG_UP:
            self.begin(fault)
            self.end(fault)
        else:
            self._line.call(lambda: self.faults.pending.add(LinkFault(fault)))

    def leave(self, leftover: str) -> Callable[[], object]:
        """Put the instrument in one of its `leftovers`. Return what a person does to mend it."""
        mend = self._line.call(lambda: self._firmware.leave(leftover))
        return lambda: self._line.call(mend)

    def wake(self) -> None:
        """It has booted, or a client has connected."""
        if LinkFault.DROPS_FIRST in self.faults.lasting:
            self.faults.pending.add(LinkFault.DROPS_FIRST)

    def hear(self, connection: Connection, data: bytes) -> None:
        if LinkFault.POWER_OFF in self.faults.lasting or self._is_spoken_for:
            return
        received = connection.received[self]
        received += data
        while received and (request := self._firmware.take(received)) is not None:
            self.requests += 1
            if LinkFault.DROPS_FIRST in self.faults.pending:
                self.faults.pending.remove(LinkFault.DROPS_FIRST)
            elif reply := self._firmware.answer(request):
                self._reply(connection, reply)

    def _announce(self, message: bytes) -> None:
        for connection in list(self._line.port.connections):
            self._reply(connection, message)

    def _reply(self, connection: Connection, reply: bytes) -> None:
        strikes = self.faults.strikes
        if strikes(LinkFault.MUTE):
            return
        if strikes(LinkFault.GARBLED):
            reply = self._firmware.garble(reply)
        if strikes(LinkFault.OVERSIZED):
            reply = _FLOOD + reply
        if strikes(LinkFault.LATE_REPLY):
            connection.send_late(reply, _LATENESS * self.instrument.timeout)
        else:
            self._line.transmit(self, connection, reply)

    def _switch(self, fault: LinkFault, on: bool) -> None:
        self.faults.pending.discard(fault)
        if on != (fault in self.faults.lasting):
            self.faults.lasting ^= {fault}
            self._take_effect(fault, on)

    def _take_effect(self, fault: LinkFault, on: bool) -> None:
        port = self._line.port
        if fault is LinkFault.UNPLUGGED:
            self._line.replug()
        elif fault is LinkFault.DROPS_FIRST:
            self.wake()
        elif fault is LinkFault.HANG_UP and on:
            port.hang_up()
        elif fault is LinkFault.POWER_OFF and on:
            self._firmware.lose_power()
        elif fault is LinkFault.POWER_OFF:
            for connection in port.connections:
                connection.received.pop(self, None)
            port.hang_up()
            self._firmware.boot()
            self.wake()


def run_on(loop: asyncio.AbstractEventLoop, action: Callable[[], T]) -> T:
    """Runs `action` on another thread's loop, and waits for its result."""

    async def act() -> T:
        return action()

    outcome: Future[T] = asyncio.run_coroutine_threadsafe(act(), loop)
    return outcome.result()
