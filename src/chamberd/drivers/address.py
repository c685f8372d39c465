"""Where an instrument is. The form of its address chooses the kind of link."""

import re
from dataclasses import dataclass, replace
from ipaddress import IPv4Address
from typing import Literal

_SERIAL = re.compile(r"/.+|(?:\\\\\.\\)?COM\d+|usb:\S+", re.IGNORECASE)
_VISA = re.compile(r"(?:visa://\S+/)?(?:TCPIP|GPIB|ASRL|USB|VXI|PXI|PRLGX|VICP).*::.+", re.I)
_PROLOGIX = re.compile(r"PRLGX-(TCPIP|ASRL)\d*::(.+?)(?:::(\d+))?::INTFC", re.I)
_GPIB_BOARD = re.compile(r"((?:visa://\S+/)?GPIB)(\d*)::", re.I)
_GPIB_GATEWAY = re.compile(r"TCPIP\d*::(.+::(?:GPIB|HPIB)\d*),", re.I)
_PROLOGIX_PORT = 1234
_HOST = re.compile(r"(?:(tcp|socket)://)?(?:\[([\da-f:.]+)\]|(\w[\w.-]*))(?::(\d{1,5}))?", re.I)


@dataclass(frozen=True)
class Address:
    """Instruments whose addresses are equal share one line."""

    kind: Literal["tcp", "serial", "visa"]
    target: str  # A host, a serial port's name, or a VISA resource name.
    port: int = 0
    # The instrument's own end is a serial port, even if a device server stands in between.
    serial: bool = False
    prologix: bool = False  # It leads to a Prologix adapter, and the instrument is on its GPIB bus.

    @property
    def gpib_board(self) -> str | None:
        """The GPIB board or LAN gateway that a VISA name goes through, if any."""
        if self.kind != "visa":
            return None
        if board := _GPIB_BOARD.match(self.target):
            return f"{board[1].upper()}{int(board[2] or 0)}"
        gateway = _GPIB_GATEWAY.match(self.target)
        return gateway[1].upper() if gateway else None

    def __str__(self) -> str:
        return f"{self.target}:{self.port}" if self.port else self.target


def parse_address(text: str, default_port: int | None = None) -> Address:
    """Read an address from a bench file. Raise ValueError, saying what is wrong."""
    text = text.strip()
    if not text:
        raise ValueError("the address is missing")
    if _SERIAL.fullmatch(text):
        # pyserial adds the prefix that COM10 and above need. Without it, both forms are one line.
        bare = text.removeprefix("\\\\.\\")
        name = bare.upper() if bare[:3].upper() == "COM" else text
        return Address("serial", name, serial=True)
    if adapter := _PROLOGIX.fullmatch(text):
        return _prologix(*adapter.groups())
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


def _prologix(kind: str, target: str, port: str | None) -> Address:
    if kind.upper() == "TCPIP":
        found = parse_address(f"{target}:{port or _PROLOGIX_PORT}")
    else:
        found = parse_address(f"COM{target}" if target.isdigit() else target)
    return replace(found, serial=False, prologix=True)


def _is_ipv4(host: str) -> bool:
    """Whether it is a plain IPv4 address. 192.168.000.010 is not: a resolver reads 010 as octal."""
    try:
        IPv4Address(host)
    except ValueError:
        return False
    return True
