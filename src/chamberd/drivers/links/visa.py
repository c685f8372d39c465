"""A VISA resource, through PyVISA and any of its backends."""

import os
import socket
import sys
import threading
from contextlib import suppress
from typing import cast

from pyvisa import ResourceManager, VisaIOError, constants
from pyvisa.resources import MessageBasedResource, SerialInstrument, TCPIPSocket

from chamberd.drivers.address import Address
from chamberd.drivers.links.ports import CHUNK, Port, TcpPort
from chamberd.drivers.settings import LinkSettings

# All links share one manager for each backend, and making it is not thread-safe.
_MANAGERS_LOCK = threading.Lock()
_FLOW = {
    "none": constants.ControlFlow.none,
    "xon-xoff": constants.ControlFlow.xon_xoff,
    "rts-cts": constants.ControlFlow.rts_cts,
}


def open_visa(address: Address, settings: LinkSettings, timeout: float) -> Port:
    with _MANAGERS_LOCK:
        manager = ResourceManager(settings.visa_backend)
    # PyVISA-py prints a line when a HiSLIP instrument prefers overlapped mode.
    if hislip := sys.modules.get("pyvisa_py.protocols.hislip"):
        vars(hislip)["print"] = lambda *_: None
    opened = manager.open_resource(address.target, open_timeout=_milliseconds(timeout))
    resource = cast(MessageBasedResource, opened)
    try:
        resource.timeout = _milliseconds(timeout)
        if isinstance(resource, SerialInstrument):
            return _SerialResource(resource, settings)
        if not isinstance(resource, TCPIPSocket):
            return _BusResource(resource)
        if (connection := _socket_under(resource)) is not None:
            return _SocketResource(resource, connection, timeout)
        resource.read_termination = "\n"
        return _Resource(resource)
    except BaseException:
        _close(resource)
        raise


class _Resource:
    """A resource whose instrument speaks only when it is read."""

    def __init__(self, resource: MessageBasedResource) -> None:
        self._resource = resource

    def write(self, data: bytes) -> None:
        self._resource.write_raw(data)

    def read(self, timeout: float) -> bytes:
        self._resource.timeout = _milliseconds(timeout)
        data = self._take(CHUNK)
        # A bus may end a message by a signal alone.
        return data + b"\n" if 0 < len(data) < CHUNK else data

    def drain(self) -> bool:
        """Do nothing: no bytes wait on a bus, and a read would queue an instrument error."""
        return False

    def close(self) -> None:
        _close(self._resource)

    def _take(self, count: int) -> bytes:
        resource = self._resource
        try:
            with resource.ignore_warning(constants.StatusCode.success_max_count_read):
                return bytes(resource.visalib.read(resource.session, count)[0])
        except VisaIOError as error:
            if error.error_code == constants.StatusCode.error_timeout:
                return b""
            raise


class _BusResource(_Resource):
    """GPIB, USB, VXI-11 or HiSLIP. Only these have a device clear."""

    def clear(self) -> None:
        with suppress(VisaIOError, NotImplementedError):
            self._resource.clear()


class _SerialResource(_Resource):
    _resource: SerialInstrument

    def __init__(self, resource: SerialInstrument, settings: LinkSettings) -> None:
        super().__init__(resource)
        resource.baud_rate = settings.baud
        resource.data_bits = settings.data_bits
        resource.parity = constants.Parity[settings.parity]
        resource.stop_bits = constants.StopBits(10 * settings.stop_bits)
        resource.flow_control = _FLOW[settings.flow_control]
        resource.end_input = constants.SerialTermination.none

    def read(self, timeout: float) -> bytes:
        return self._take(min(self._resource.bytes_in_buffer or 1, CHUNK))

    def drain(self) -> bool:
        if waiting := self._resource.bytes_in_buffer:
            self._resource.flush(constants.BufferOperation.discard_read_buffer)
        return bool(waiting)


class _SocketResource(TcpPort):
    """A raw socket that PyVISA-py has opened. Its own reads would spin once the peer had closed."""

    def __init__(
        self, resource: MessageBasedResource, connection: socket.socket, timeout: float
    ) -> None:
        # It reports a refused connection as open.
        if code := connection.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
            raise OSError(code, os.strerror(code))
        super().__init__(connection, timeout)
        self._resource = resource

    def close(self) -> None:
        super().close()
        _close(self._resource)


def _close(resource: MessageBasedResource) -> None:
    """Close it, and drop the libraries' records of it, which would leak 2 kB a reconnection."""
    library, session = resource.visalib, resource.session
    try:
        resource.close()
    finally:
        for table in ("sessions", "_last_status_in_session", "_ignore_warning_in_session"):
            getattr(library, table, {}).pop(session, None)


def _socket_under(resource: MessageBasedResource) -> socket.socket | None:
    session = getattr(resource.visalib, "sessions", {}).get(resource.session)
    connection = getattr(session, "interface", None)
    return connection if isinstance(connection, socket.socket) else None


def _milliseconds(seconds: float) -> int:
    return max(1, round(seconds * 1000))
