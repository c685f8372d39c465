"""Modbus TCP, RTU and ASCII: pymodbus makes and reads the frames, and the link carries them.

Its clients are not used, since on RTU they take a late reply for the next request's.
"""

import logging
import struct
from collections.abc import Callable, Sequence
from functools import partial

from pymodbus.exceptions import ModbusException
from pymodbus.framer import FramerAscii, FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ExceptionResponse, ModbusPDU
from pymodbus.pdu import bit_message as bits
from pymodbus.pdu import register_message as registers

from chamberd.drivers.errors import BadReply, NoAnswer, Refused
from chamberd.drivers.links.link import Link
from chamberd.drivers.settings import ModbusSettings

# It logs each stray frame as an error. The link reports what matters, once.
logging.getLogger("pymodbus").setLevel(logging.CRITICAL)

_FRAMERS = {"tcp": FramerSocket, "rtu": FramerRTU, "ascii": FramerAscii}
_FORMATS = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f"}
_EXCEPTIONS = {1: "unknown function", 2: "no such register", 3: "value out of range", 6: "busy"}
_GATEWAY_EXCEPTIONS = (10, 11)


class Modbus:
    def __init__(self, link: Link, settings: ModbusSettings) -> None:
        self.framing = settings.framing or ("rtu" if link.line.address.serial else "tcp")
        self._link, self._device = link, settings.bus_address
        self._framer = _FRAMERS[self.framing](DecodePDU(is_server=False))
        self._word_step = -1 if settings.word_order == "low-first" else 1
        self._transaction = 0
        # RTU frames are told apart by a silence of 3.5 characters.
        self._gap = max(3.5 * 11 / settings.baud, 0.002) if self.framing == "rtu" else 0

    def read(self, address: int, count: int = 1, table: str = "holding") -> list[int]:
        """Read a block of registers.

        A reply of another length is skipped, so an unusual `count` gets past any late reply.
        """
        kind = (
            registers.ReadInputRegistersRequest
            if table == "input"
            else registers.ReadHoldingRegistersRequest
        )
        request = kind(address=address, count=count)
        reply = self._exchange(request, f"read {address}", lambda r: len(r.registers) == count)
        return list(reply.registers)

    def word(self, address: int) -> int:
        return self.read(address)[0]

    def value(self, address: int, type: str, table: str = "holding") -> float:
        return self.decode(self.read(address, struct.calcsize(_FORMATS[type]) // 2, table), type)

    def decode(self, words: Sequence[int], type: str) -> float:
        """Return the value that these one or two registers of a block hold."""
        data = struct.pack(f">{len(words)}H", *words[:: self._word_step])
        value: float = struct.unpack(_FORMATS[type], data)[0]
        return value

    def write(self, address: int, value: float, type: str = "uint16") -> None:
        try:
            data = struct.pack(_FORMATS[type], value if type == "float32" else round(value))
        except (struct.error, OverflowError, ValueError):
            raise Refused(f"{value:g} does not fit register {address}, an {type}") from None
        words: Sequence[int] = struct.unpack(f">{len(data) // 2}H", data)[:: self._word_step]
        kind = (
            registers.WriteMultipleRegistersRequest
            if len(words) > 1
            else registers.WriteSingleRegisterRequest
        )
        self._write(kind(address=address, registers=list(words)), f"write {value:g} to {address}")

    def coil(self, address: int) -> bool:
        return self.coils(address, 1)[0]

    def coils(self, address: int, count: int, table: str = "coil") -> list[bool]:
        """Read a block of coils, or of the "discrete" table's inputs."""
        kind = bits.ReadCoilsRequest if table == "coil" else bits.ReadDiscreteInputsRequest
        label = f"read {table} {address}" + (f" to {address + count - 1}" if count > 1 else "")
        request = kind(address=address, count=count)
        reply = self._exchange(request, label, lambda reply: len(reply.bits) >= count)
        return list(reply.bits[:count])

    def write_coil(self, address: int, on: bool) -> None:
        request = bits.WriteSingleCoilRequest(address=address, bits=[on])
        self._write(request, f"write {on:d} to coil {address}")

    def _write(self, request: ModbusPDU, label: str) -> None:
        self._exchange(request, label, lambda reply: reply.address == request.address, writes=True)

    def _exchange(
        self,
        request: ModbusPDU,
        label: str,
        fits: Callable[[ModbusPDU], bool],
        writes: bool = False,
    ) -> ModbusPDU:
        self._transaction = self._framer.next_transaction_id(self._transaction)
        request.dev_id, request.transaction_id = self._device, self._transaction
        frame = self._framer.buildFrame(request)
        # On TCP a stale reply is known by its transaction number, so there is no need to drain.
        serial = self.framing != "tcp"
        self._link.send(frame, label, writes=writes, pause=self._gap, drain=serial, serial=serial)
        echo = frame if serial and not writes else None
        reply = self._link.receive(partial(self._take, request.function_code, fits, echo))
        if not isinstance(reply, ExceptionResponse):
            return reply
        code = reply.exception_code
        if code in _GATEWAY_EXCEPTIONS:
            raise NoAnswer(f"the gateway gets no reply from device {self._device}")
        self._link.distrust()  # On a serial line, it may have answered an earlier request.
        raise Refused(f"{label} was refused: {_EXCEPTIONS.get(code, f'exception {code}')}")

    def _take(
        self,
        function: int,
        fits: Callable[[ModbusPDU], bool],
        echo: bytes | None,
        buffer: bytearray,
    ) -> ModbusPDU | None:
        while buffer:
            # The link skips an echo that comes first. This one follows noise or a late reply.
            if echo and (at := buffer.find(echo)) >= 0:
                del buffer[: at + len(echo)]
                continue
            try:
                used, reply = self._framer.handleFrame(
                    bytes(buffer), self._device, self._transaction
                )
            except ModbusException as error:
                raise BadReply(f"the frame is garbled: {bytes(buffer[:20]).hex(' ')}") from error
            del buffer[:used]
            if reply is None:
                return None
            if reply.function_code & 0x7F == function and (reply.isError() or fits(reply)):
                return reply
        return None
