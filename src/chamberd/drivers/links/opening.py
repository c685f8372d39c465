"""Opens the kind of port that an address names. PyVISA and pyserial load only when needed."""

import socket
from dataclasses import replace

from chamberd.drivers.address import Address
from chamberd.drivers.links.ports import Port, TcpPort
from chamberd.drivers.links.prologix import PrologixPort
from chamberd.drivers.settings import LinkSettings


def open_port(address: Address, settings: LinkSettings, timeout: float) -> Port:
    if address.prologix:
        # The bench's serial settings describe the instrument's own port, which is not in use.
        to_adapter = open_port(replace(address, prologix=False), LinkSettings(baud=115200), timeout)
        return PrologixPort(to_adapter, timeout)
    if address.kind == "visa":
        from chamberd.drivers.links.visa import open_visa

        return open_visa(address, settings, timeout)
    if address.kind == "serial":
        from chamberd.drivers.links.serial import SerialPort

        return SerialPort(address.target, settings, timeout)
    return TcpPort(socket.create_connection((address.target, address.port), timeout), timeout)
