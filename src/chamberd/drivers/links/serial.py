"""A serial port, through pyserial."""

import serial

from chamberd.drivers.links.ports import CHUNK
from chamberd.drivers.settings import LinkSettings

# Changing a port's timeout reprograms it, so a long wait is made of short, fixed ones.
_SLICE = 0.02


class SerialPort:
    def __init__(self, name: str, settings: LinkSettings, timeout: float) -> None:
        self._serial = serial.Serial(
            locate(name),
            baudrate=settings.baud,
            bytesize=settings.data_bits,
            parity=settings.parity[0].upper(),
            stopbits=settings.stop_bits,
            xonxoff=settings.flow_control == "xon-xoff",
            rtscts=settings.flow_control == "rts-cts",
            timeout=_SLICE,
            write_timeout=timeout,
            exclusive=True,
        )

    def write(self, data: bytes) -> None:
        self._serial.write(data)

    def read(self, timeout: float) -> bytes:
        first = self._serial.read(1)
        return first and first + self._waiting()

    def drain(self) -> bool:
        return bool(self._waiting())

    def close(self) -> None:
        self._serial.close()

    def _waiting(self) -> bytes:
        count = min(self._serial.in_waiting, CHUNK)
        return self._serial.read(count) if count else b""


def locate(name: str) -> str:
    """A USB adapter may come back under another name, so "usb:…" is looked up at each opening."""
    if not name.lower().startswith("usb:"):
        return name
    from serial.tools import list_ports  # Late, since it cannot be imported under Wine 8.

    adapters = [port for port in list_ports.comports() if port.serial_number]
    found = [
        port.device for port in adapters if str(port.serial_number).lower() == name[4:].lower()
    ]
    if len(found) > 1:
        raise OSError(f"that adapter has several ports. Name one of {', '.join(sorted(found))}")
    if not found:
        present = ", ".join(f"usb:{port.serial_number}" for port in adapters) or "none"
        raise OSError(f"no USB adapter has that serial number (plugged in: {present})")
    return found[0]
