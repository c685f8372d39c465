"""Puts simulated instruments where their drivers would look for real ones."""

import asyncio
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, Self, TypeVar

from chamberd.model.bench import Instrument
from chamberd.model.errors import Fault
from chamberd.simulators.devices import Device
from chamberd.simulators.wires import ports
from chamberd.simulators.wires.addresses import Link, link_of, serial_address, socket_address
from chamberd.simulators.wires.catalogue import device_for, simulator_of
from chamberd.simulators.wires.firmware import Setup
from chamberd.simulators.wires.line import Line, Wire, run_on
from chamberd.simulators.wires.prologix import PrologixLine
from chamberd.simulators.world import World

T = TypeVar("T")


class Wires:
    """The lines of one bench, served by the running selector loop."""

    def __init__(self) -> None:
        self._lines: dict[object, Line] = {}
        self._folder: Path | None = None

    def serve(self, instrument: Instrument, device: Device, port: int = 0) -> Wire:
        """At an address of the instrument's own kind. Those with one address share a line."""
        simulator = simulator_of(instrument.driver)
        link = link_of(instrument.address) if instrument.address else simulator.firmware.USUAL_LINK
        settings = {**simulator.defaults, **instrument.settings}
        firmware = simulator.firmware(device, Setup(settings, link.is_serial, simulator.profile))
        key = instrument.address or object()
        if key not in self._lines:
            # A pseudo-terminal refuses parity, which a socket ignores.
            plain = settings.get("parity", firmware.PARITY) == "none"
            self._lines[key] = self._open(link, port, link.is_local_port and plain and not port)
        return Wire(instrument, firmware, self._lines[key])

    def close(self) -> None:
        while self._lines:
            self._lines.popitem()[1].port.close()
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)
            self._folder = None

    def _open(self, link: Link, number: int, as_terminal: bool) -> Line:
        if sys.platform != "win32" and as_terminal:
            self._folder = self._folder or Path(tempfile.mkdtemp(prefix="chamberd-"))
            path = self._folder / f"tty{len(self._lines)}"
            return Line(ports.PtyPort(path), serial_address(link, str(path)))
        try:
            port = ports.TcpPort(number)
            kind = PrologixLine if link is Link.PROLOGIX else Line
            return kind(port, socket_address(link, port.number))
        except OSError as error:
            raise Fault(f"cannot listen on port {number}: {error.strerror}. Use another") from None


class Workbench:
    """Loose instruments, served from a thread of their own, to try a client on."""

    def __init__(self, seed: int = 0) -> None:
        self.world = World(seed)
        self._wires = Wires()
        self._count = 0

    def __enter__(self) -> Self:
        self._loop = asyncio.SelectorEventLoop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="wires", daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.call(self._wires.close)
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def add(
        self, driver: str, *, listen_on: int = 0, leftovers: Iterable[str] = (), **keys: Any
    ) -> Wire:
        """`keys` are those of an instrument in a bench file. An address gives only its kind."""
        instrument = Instrument(driver=driver, **keys)
        self._count += 1

        def install() -> Wire:
            device = device_for(instrument, self.world, f"instrument{self._count}")
            wire = self._wires.serve(instrument, device, listen_on)
            for name in leftovers:
                wire.leave(name)
            return wire

        return self.call(install)

    def call(self, action: Callable[[], T]) -> T:
        """Runs `action` on the serving thread, the only one that may change a device."""
        return run_on(self._loop, action)

    def advance(self, seconds: float) -> None:
        self.call(lambda: self.world.advance(self.world.now + seconds))
