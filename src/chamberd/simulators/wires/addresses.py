"""The kinds of address that a bench gives, and the local address of the same kind."""

import re
from enum import Enum, auto

HOST = "127.0.0.1"


class Link(Enum):
    TCP = auto()  # chamber.lab:502
    VISA = auto()  # GPIB0::27::INSTR
    SERIAL = auto()  # /dev/ttyUSB0, COM3
    VISA_SERIAL = auto()  # ASRL3::INSTR
    SERIAL_SERVER = auto()  # socket://gateway:4001
    PROLOGIX = auto()  # PRLGX-TCPIP::adapter::INTFC

    @property
    def is_serial(self) -> bool:
        return self not in (Link.TCP, Link.VISA, Link.PROLOGIX)

    @property
    def is_local_port(self) -> bool:
        return self in (Link.SERIAL, Link.VISA_SERIAL)


_FORMS = {
    Link.PROLOGIX: re.compile(r"PRLGX", re.I),
    Link.VISA_SERIAL: re.compile(r"ASRL", re.I),
    Link.VISA: re.compile(r"(?:TCPIP|GPIB|USB|VXI|PXI)[\w-]*::", re.I),
    Link.SERIAL_SERVER: re.compile(r"(?:socket|rfc2217)://", re.I),
    Link.SERIAL: re.compile(r"/|\\\\|COM\d+$|usb:|hwgrep://", re.I),
}


def link_of(address: str) -> Link:
    return next((link for link, form in _FORMS.items() if form.match(address)), Link.TCP)


def socket_address(link: Link, port: int) -> str:
    if link is Link.TCP:
        return f"{HOST}:{port}"
    if link is Link.VISA:
        return f"TCPIP::{HOST}::{port}::SOCKET"
    if link is Link.PROLOGIX:
        return f"PRLGX-TCPIP::{HOST}::{port}::INTFC"
    return serial_address(link, f"socket://{HOST}:{port}")


def serial_address(link: Link, name: str) -> str:
    return f"ASRL{name}::INSTR" if link is Link.VISA_SERIAL else name
