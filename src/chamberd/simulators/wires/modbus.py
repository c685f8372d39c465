"""Modbus servers: registers and coils, framed for TCP, RTU or ASCII."""

import math
import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from chamberd.simulators.wires.firmware import D, Firmware, Refusal, Setup

ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE = 1, 2, 3
_MAX_FRAME = 260


@dataclass(frozen=True)
class Register:
    """One value, in one word or two."""

    read: Callable[[], float]
    write: Callable[[float], object] | None = None
    kind: str = "H"  # As the struct module names it.
    allows: Callable[[float], bool] = lambda _: True
    low_word_first: bool = False

    @property
    def width(self) -> int:
        return struct.calcsize(">" + self.kind) // 2

    def words(self) -> Sequence[int]:
        value = self.read()
        if self.kind != "f":
            size = 1 << 16 * self.width
            least = -size // 2 if self.kind.islower() else 0
            value = round(min(max(value, least), least + size - 1))
        words = struct.unpack(f">{self.width}H", struct.pack(">" + self.kind, value))
        return words[::-1] if self.low_word_first else words

    def value(self, words: Sequence[int]) -> float:
        packed = struct.pack(f">{self.width}H", *(words[::-1] if self.low_word_first else words))
        return float(struct.unpack(">" + self.kind, packed)[0])


def constant(value: int) -> Register:
    return Register(lambda: value)


def _crc_of_byte(value: int) -> int:
    for _ in range(8):
        value = value >> 1 ^ (0xA001 if value & 1 else 0)
    return value


_CRC_TABLE = [_crc_of_byte(byte) for byte in range(256)]


def crc(data: bytes | bytearray) -> bytes:
    value = 0xFFFF
    for byte in data:
        value = value >> 8 ^ _CRC_TABLE[(value ^ byte) & 0xFF]
    return value.to_bytes(2, "little")


class ModbusFirmware(Firmware[D]):
    """Serves `registers`. Any other reads 0 and refuses writes, unless it is `absent`."""

    def __init__(self, device: D, setup: Setup) -> None:
        super().__init__(device, setup)
        self.unit = int(self.settings.get("bus_address", 1))
        self.framing = self.settings.get("framing") or ("rtu" if setup.serial else "tcp")
        self.registers: dict[int, Register] = {}
        self.inputs = self.registers  # Function 4 reads the same table, unless one is given.
        self.coils: dict[int, Register] = {}

    def low_word_first(self, default: bool) -> bool:
        order = self.settings.get("word_order")
        return str(order).startswith(("low", "little")) if order else default

    def absent(self, address: int) -> bool:
        return False

    def take(self, received: bytearray) -> bytes | None:
        start, end = _FINDERS[self.framing](received)
        request = bytes(received[start:end])
        del received[:end]
        del received[: 0 if request else -2 * _MAX_FRAME]
        return request or None

    def answer(self, request: bytes) -> bytes:
        if self.framing == "tcp":
            reply = self._serve(request[6:])
            return reply and request[:4] + len(reply).to_bytes(2) + reply
        if self.framing == "rtu":
            reply = self._serve(request[:-2])
            return reply and reply + crc(reply)
        try:
            message = bytes.fromhex(request[1:].decode("latin-1"))
        except ValueError:
            return b""
        reply = b"" if len(message) < 3 or sum(message) % 256 else self._serve(message[:-1])
        return reply and f":{reply.hex().upper()}{-sum(reply) % 256:02X}\r\n".encode()

    def garble(self, reply: bytes) -> bytes:
        if self.framing != "tcp":
            return super().garble(reply)
        # With no checksum, noise in the data could not be told from a reading.
        return reply[:7] + bytes([reply[7] ^ 0x60]) + reply[8:]

    def _serve(self, message: bytes) -> bytes:
        unit, function = message[:2]
        # Over TCP the host is the address, and 0 or 255 means whoever is there.
        if unit != self.unit and not (self.framing == "tcp" and unit in (0, 255)):
            return b""
        try:
            return message[:2] + self._perform(function, message[2:])
        except Refusal as refusal:
            return bytes([unit, function | 0x80, refusal.code])

    def _perform(self, function: int, data: bytes) -> bytes:
        first, count = int.from_bytes(data[:2]), int.from_bytes(data[2:4])
        if function in (1, 5, 15) and self.coils:
            return self._perform_on_coils(function, first, count, data)
        if function not in (3, 4, 6, 16):
            raise Refusal(ILLEGAL_FUNCTION)
        if function == 6 and len(data) == 4:
            self._write(self.registers, first, [count])
        elif function == 16 and 0 < count <= 123 and len(data) - 5 == 2 * count == data[4]:
            self._write(self.registers, first, struct.unpack(f">{count}H", data[5:]))
        elif function in (3, 4) and len(data) == 4 and 0 < count <= 125:
            words = self._read(self.registers if function == 3 else self.inputs, first, count)
            return struct.pack(f">B{count}H", 2 * count, *words)
        else:
            raise Refusal(ILLEGAL_VALUE)
        return data[:4]

    def _perform_on_coils(self, function: int, first: int, count: int, data: bytes) -> bytes:
        size = (count + 7) // 8
        if function == 1 and len(data) == 4 and 0 < count <= 2000:
            bits = sum(bit << at for at, bit in enumerate(self._read(self.coils, first, count)))
            return bytes([size]) + bits.to_bytes(size, "little")
        if function == 5 and len(data) == 4 and count in (0, 0xFF00):
            self._write(self.coils, first, [count >> 15])
        elif function == 15 and 0 < count <= 1968 and len(data) - 5 == size == data[4]:
            bits = int.from_bytes(data[5:], "little")
            self._write(self.coils, first, [bits >> at & 1 for at in range(count)])
        else:
            raise Refusal(ILLEGAL_VALUE)
        return data[:4]

    def _read(self, table: dict[int, Register], first: int, count: int) -> list[int]:
        if first + count > 0x10000 or any(map(self.absent, range(first, first + count))):
            raise Refusal(ILLEGAL_ADDRESS)
        words: list[int] = []
        before = table.get(first - 1)
        if before and before.width == 2:
            words.append(before.words()[1])
        while len(words) < count:
            register = table.get(first + len(words))
            words += register.words() if register else [0]
        return words[:count]

    def _write(self, table: dict[int, Register], address: int, words: Sequence[int]) -> None:
        writes = []
        while words:
            register = table.get(address)
            if not register or not register.write or len(words) < register.width:
                raise Refusal(ILLEGAL_ADDRESS)
            value = register.value(words[: register.width])
            if not (math.isfinite(value) and register.allows(value)):
                raise Refusal(ILLEGAL_VALUE)
            writes.append((register.write, value))
            address, words = address + register.width, words[register.width :]
        if self.obeys():
            for write, value in writes:
                write(value)


def _find_tcp(received: bytearray) -> tuple[int, int]:
    """Where the first frame starts and ends. All before its end is used up."""
    if len(received) < 6:
        return 0, 0
    end = 6 + int.from_bytes(received[4:6])
    if received[2:4] != b"\0\0" or not 8 <= end <= _MAX_FRAME:
        return len(received), len(received)
    return (0, end) if end <= len(received) else (0, 0)


def _find_rtu(received: bytearray) -> tuple[int, int]:
    """A pseudo-terminal has no silences between frames, so the checksum tells them from noise."""
    for start in range(len(received) - 3):
        function = received[start + 1]
        if 1 <= function <= 6:
            end = start + 8
        elif function in (15, 16):
            end = start + 9 + sum(received[start + 6 : start + 7])
        else:
            end = len(received) if len(received) - start <= 32 else len(received) + 1
        if end <= len(received) and crc(received[start:end]) == b"\0\0":
            return start, end
    return 0, 0


def _find_ascii(received: bytearray) -> tuple[int, int]:
    end = received.find(b"\n", max(received.find(b":"), 0)) + 1
    start = received.rfind(b":", 0, end)
    return (start if start >= 0 else end), end


_FINDERS = {"tcp": _find_tcp, "rtu": _find_rtu, "ascii": _find_ascii}
