"""A Prologix GPIB adapter, on a socket or a serial port.

PyVISA-py can drive one too, but it gives up on a reply after 50 ms, and spins for ever on a
socket that the adapter has closed.
"""

import re
import time

from chamberd.drivers.links.ports import Port

_SET_UP = (
    "++savecfg 0",  # Otherwise each change of address is written to its EEPROM, and wears it.
    "++mode 1",
    "++auto 0",
    "++eoi 1",
    "++eos 3",
    "++eot_enable 1",  # A reply that ends with the bus's EOI signal alone gets a line feed.
    "++eot_char 10",
)
_SPECIAL = re.compile(rb"[\r\n\x1b+]")
_LONGEST_WAIT = 3.0  # Seconds. The adapter cannot be told to wait longer for a reply.


class PrologixPort:
    def __init__(self, port: Port, timeout: float) -> None:
        self._port = port
        self._wait = min(max(timeout / 2, 0.001), _LONGEST_WAIT)
        self._listening_until = 0.0
        self._selected: int | None = None
        try:
            self._command(*_SET_UP, f"++read_tmo_ms {round(self._wait * 1000)}")
        except BaseException:
            port.close()
            raise

    def select(self, gpib_address: int | None) -> None:
        if gpib_address not in (None, self._selected):
            self._command(f"++addr {gpib_address}")
            self._selected = gpib_address

    def clear(self) -> None:
        self._command("++clr")

    def write(self, data: bytes) -> None:
        self._port.write(_SPECIAL.sub(b"\x1b\\g<0>", data.rstrip(b"\r\n")) + b"\n")
        self._listening_until = 0.0

    def read(self, timeout: float) -> bytes:
        """Ask the adapter to fetch the reply, and ask again each time that it has given up."""
        if time.monotonic() >= self._listening_until:
            self._command("++read eoi")
            self._listen()
        left = self._listening_until - time.monotonic()
        if data := self._port.read(max(min(timeout, left), 0)):
            self._listen()
        return data

    def drain(self) -> bool:
        return self._port.drain()

    def close(self) -> None:
        self._port.close()

    def _listen(self) -> None:
        # With a margin, since a second fetch of one reply makes the instrument queue an error.
        self._listening_until = time.monotonic() + 1.25 * self._wait

    def _command(self, *commands: str) -> None:
        self._port.write("".join(f"{command}\n" for command in commands).encode())
