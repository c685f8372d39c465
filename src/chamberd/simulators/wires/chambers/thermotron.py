"""Thermotron 8800, 8200 and 3800."""

import re
from collections.abc import Iterator

from chamberd.simulators.devices import Chamber
from chamberd.simulators.wires.chambers.controller import Humidifier, from_panel, to_panel
from chamberd.simulators.wires.faults import LinkFault
from chamberd.simulators.wires.firmware import (
    MAX_REQUEST,
    LineFirmware,
    Refusal,
    Setup,
    decimal,
    leftover,
    within,
)

UNKNOWN, BAD_VALUE, BAD_CHANNEL = "ERR 1", "ERR 2", "ERR 3"
_COMMAND = re.compile(r"([A-Z]{4}) *(\d{0,3}) *(?:(\?)|,(.*))?", re.A)
_MULTIDROP = b"\xff#"
_HUMIDITY_OPTION = 2
_COLD_BOOT, _RUNNING, _BY_HOST, _PROCESS_ALARM, _POWER_FAILURE = 0, 1, 5, 7, 9


class Thermotron(LineFirmware[Chamber]):
    """Our choices: the identity, the replies to errors and to CCHR, and how a reply ends."""

    def __init__(self, device: Chamber, setup: Setup) -> None:
        super().__init__(device, setup)
        address = self.settings.get("bus_address")
        self._prefix = _MULTIDROP + bytes([address]) if address else b""
        self._acknowledges = self.settings.get("acknowledges", "zero")
        device.fahrenheit = self.settings.get("temperature_unit") == "F"
        self._humidifier = Humidifier(device)
        self._channels = (1, 2, 3) if device.has_humidity else (1, 3)
        self._kept: dict[tuple[str, int], float] = {}
        self._pending: dict[int, float] = {}  # Set points that wait for RUNM.
        self._stop_code = _COLD_BOOT

    @leftover
    def fahrenheit(self) -> Iterator[None]:
        """Its panel is in °F."""
        self.device.fahrenheit = True
        yield
        self.device.fahrenheit = self.settings.get("temperature_unit") == "F"

    @leftover
    def slow_ramp(self) -> Iterator[None]:
        """Its manual ramp is at 0.1° a minute."""
        self._kept["MRMP", 1] = 0.1
        yield
        self._kept["MRMP", 1] = 0

    @property
    def _fahrenheit(self) -> bool:
        return self.device.fahrenheit or LinkFault.FAHRENHEIT in self.faults.lasting

    def lose_power(self) -> None:
        self._stop_code = _POWER_FAILURE if self.device.running else self._stop_code
        self._pending.clear()
        super().lose_power()

    def take(self, received: bytearray) -> bytes | None:
        # An address may have the value of a terminator, so the search for one starts after it.
        start = received.find(_MULTIDROP, 0, 3)
        if start < 0:
            return super().take(received)
        if not (end := self.END.search(received, start + 3)):
            del received[MAX_REQUEST + 1 :]
            return None
        request = bytes(received[start : end.end()])
        del received[: end.end()]
        return request

    def answer(self, request: bytes) -> bytes:
        if not request.startswith(self._prefix):
            return b""
        request = request.removeprefix(self._prefix)
        self.terminator = self.terminator_or(request[len(request.rstrip(b"\r\n")) :].decode())
        reply = super().answer(request)
        return reply and self._prefix + reply

    def answer_line(self, line: str) -> str | None:
        try:
            if not (parts := _COMMAND.fullmatch(line.upper())):
                raise Refusal(UNKNOWN)
            name, number, value = parts[1], int(parts[2] or 0), parts[4]
            if parts[3]:
                return self._query(name, number)
            if self.obeys():
                self._write(name, number, value or "")
            reply = "0" if self._acknowledges == "zero" else (value or parts[2] or "0").strip()
        except Refusal as refusal:
            reply = refusal.code
        return reply if line.endswith("?") or (line and self._acknowledges != "none") else None

    def _query(self, name: str, number: int) -> str:
        chamber = self.device
        if name in ("PVAR", "SETP"):
            return f"{self._value(name, self._channel(number)):.3f}"
        if name in ("MRMP", "AUXE"):
            return f"{self._kept.get((name, number), 0):g}"
        if name == "CCHR" and self.settings.get("tells_its_unit", True):
            return "%" if self._channel(number) == 2 else "CF"[self._fahrenheit]
        others = int(self._kept.get(("OPTN", 0), 0)) & ~_HUMIDITY_OPTION
        stopped = _PROCESS_ALARM if chamber.alarm else self._stop_code
        replies = {
            "IDEN": "8800 CHAMBER CONTROLLER",
            "VRSN": "V1.00",
            "OPTN": others | _HUMIDITY_OPTION * (chamber.has_humidity and self._humidifier.enabled),
            "CCNF": {1: 2, 2: 4, 3: 5}[number] if number in self._channels else 0,
            "ALRM": 32 * (number == 1 and bool(chamber.alarm)),
            "MODE": 16 * chamber.running,
            "SCOD": _RUNNING if chamber.running else stopped,
        }
        if name not in replies:
            raise Refusal(UNKNOWN)
        return str(replies[name])

    def _channel(self, number: int) -> int:
        if number not in self._channels:
            raise Refusal(BAD_CHANNEL)
        return number

    def _value(self, name: str, channel: int) -> float:
        chamber = self.device
        if name == "SETP":
            present = chamber.set_humidity if channel == 2 else chamber.set_temperature
            value = self._pending.get(channel, present)
        elif self.flags():
            raise Refusal(BAD_CHANNEL)
        else:
            value = chamber.humidity() if channel == 2 else chamber.temperature()
        return to_panel(value, self._fahrenheit and channel != 2)

    def _write(self, name: str, number: int, text: str) -> None:
        if name == "SETP":
            self._pending[number] = self._setpoint(self._channel(number), decimal(text, BAD_VALUE))
        elif name in ("MRMP", "AUXE"):
            self._kept[name, number] = within(decimal(text, BAD_VALUE), 0, 255, BAD_VALUE)
        elif name == "OPTN":
            options = int(decimal(text, BAD_VALUE)) if text else number
            self._kept[name, 0] = options
            self._humidifier.enable(bool(options & _HUMIDITY_OPTION))
        elif name == "RUNM":
            self._run()
        elif name in ("STOP", "INIT"):
            self._stop_code = _BY_HOST
            self.device.set(running=False)
        elif name in ("HOLD", "RESM"):
            self._hold(name == "HOLD")
        else:
            raise Refusal(UNKNOWN)

    def _setpoint(self, channel: int, value: float) -> float:
        if channel == 2:
            return within(value, 0, 100, BAD_VALUE)
        low, high = self.device.min_temperature, self.device.max_temperature
        return within(round(from_panel(value, self._fahrenheit), 4), low, high, BAD_VALUE)

    def _run(self) -> None:
        chamber = self.device
        self._humidifier.aim(self._pending.pop(2, chamber.set_humidity))
        rate = self._kept.get(("MRMP", 1), 0) / (1.8 if self._fahrenheit else 1)
        temperature = self._pending.pop(1, chamber.set_temperature)
        chamber.set(running=True, set_temperature=temperature, ramp_rate=rate or None)

    def _hold(self, held: bool) -> None:
        chamber = self.device
        if held:
            self._pending.setdefault(1, chamber.set_temperature)
            chamber.set(set_temperature=chamber.working_temperature)
        elif chamber.running:
            self._run()
