"""Where an instrument is. The form of its address chooses the kind of link."""

import re
from dataclasses import dataclass
from ipaddress import IPv4Address
from typing import Literal

_SERIAL = re.compile(r"/.+|(?:\\\\\.\\)?COM\d+|usb:\S+", re.IGNORECASE)
_VISA = re.compile(r"(?:visa://\S+/)?(?:TCPIP|GPIB|ASRL|USB|VXI|PXI|PRLGX|VICP).*::.+", re.I)
_HOST = re.compile(r"(?:(tcp|socket)://)?(?:\[([\da-f:.]+)\]|(\w[\w.-]*))(?::(\d{1,5}))?", re.I)


@dataclass(frozen=True)
class Address:
    """Instruments whose addresses are equal share one line."""

    kind: Literal["tcp", "serial", "visa"]
    target: str  # A host, a serial port's name, or a VISA resource name.
    port: int = 0
    # The instrument's own end is a serial port, even if a device server stands in between.
    serial: bool = False

    def __str__(self) -> str:
        return f"{self.target}:{self.port}" if self.port else self.target


def parse_address(text: str, default_port: int | None = None) -> Address:
    """Raises ValueError, saying what is wrong."""
    text = text.strip()
    if not text:
        raise ValueError("the address is missing")
    if _SERIAL.fullmatch(text):
        name = text.upper() if text[:3].upper() == "COM" else text
        return Address("serial", name, serial=True)
    if _VISA.fullmatch(text):
        return Address("visa", text, serial=text.upper().startswith("ASRL"))
    if not (found := _HOST.fullmatch(text)):
        raise ValueError(f"{text!r} is not a host, a serial port or a VISA resource name")
    scheme, ipv6, host, written_port = found.groups()
    if host and re.fullmatch(r"[\d.]+", host) and not _is_ipv4(host):
        raise ValueError(f"{host!r} is not an IP address: four numbers to 255, with no leading 0")
    if re.fullmatch(r"tty(?:USB|ACM|S)\d+", text):
        raise ValueError(f"{text!r} lacks its folder, /dev/")
    serial = (scheme or "").lower() == "socket"
    port = int(written_port) if written_port else None if serial else default_port
    if port is None:
        raise ValueError(f"{text!r} needs a TCP port, as in {text}:4001")
    if not 0 < port < 65536:
        raise ValueError(f"{port} is not a TCP port")
    return Address("tcp", (ipv6 or host).lower(), port, serial)


def _is_ipv4(host: str) -> bool:
    """A panel's 192.168.000.010 is refused, since a resolver would read its 010 as octal."""
    try:
        IPv4Address(host)
    except ValueError:
        return False
    return True
