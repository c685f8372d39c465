"""A Weiss or Vötsch climate chamber: SimServ, and the fixed layout of ASCII-2 on the same port."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from chamberd.simulators.devices import Chamber
from chamberd.simulators.wires.chambers.controller import Gradients, Humidifier
from chamberd.simulators.wires.chambers.weiss_ascii import Digit, Layout, Variable
from chamberd.simulators.wires.firmware import (
    LineFirmware,
    Refusal,
    Setup,
    decimal,
    leftover,
    within,
)

T = TypeVar("T")

SEPARATOR = "\xb6"
UNAVAILABLE, UNKNOWN, BAD_PARAMETERS, UNREADABLE = -4, -5, -6, -8
_MESSAGES = ("Chamber alarm", "Water supply low")


class WeissSimServ(LineFirmware[Chamber]):
    """Our choices: four decimals, no stored program, and a flagged value is unreadable."""

    def __init__(self, device: Chamber, setup: Setup) -> None:
        super().__init__(device, setup)
        humidifier, self._gradients = Humidifier(device), Gradients(device)
        temperature = Variable(
            "Temperature", device.min_temperature, device.max_temperature,
            actual=device.temperature, wanted=lambda: device.set_temperature,
            aim=self._gradients.aim,
        )  # fmt: skip
        humidity = Variable(
            "Humidity", 0, 100,
            actual=device.humidity, wanted=lambda: device.set_humidity, aim=humidifier.aim,
        )  # fmt: skip
        self._variables = [temperature, humidity][: 1 + device.has_humidity]
        self._rates: dict[tuple[int, int], float] = {}

        self._digits = [Digit() for _ in range(32)]
        self._digits[1] = Digit(
            "Start", read=lambda: device.running, switch=lambda on: device.set(running=on)
        )
        self._digits[self.settings.get("humidity_channel") or 2] = Digit(
            "Humidity", read=lambda: humidifier.enabled, switch=humidifier.enable
        )
        fan = Variable("Fan", 0, 100, 100, actual=lambda: 100 * device.running)
        spare = [Variable(f"Pt100-{n}", -100, 200, actual=device.temperature) for n in range(1, 5)]
        variables = [temperature, humidity, fan, *spare]
        self._layout = Layout(self, variables, self._digits, self._set_gradients)

        # Each command, with the least and the most arguments that it takes.
        self._commands: dict[int, tuple[Callable[..., object], int, int]] = {
            99997: (self._identity, 1, 1),
            10012: (lambda *_: self._status(), 0, 1),
            11018: (lambda: len(self._variables), 0, 0),
            11004: (self._actual, 1, 1),
            11002: (lambda n: f"{self._variable(n).setpoint:.4f}", 1, 1),
            11026: (lambda n: self._variable(n).label, 1, 1),
            11023: (lambda n: "°C" if self._variable(n) is temperature else "%rH", 1, 1),
            11007: (lambda n: f"{self._variable(n).low:.4f}", 1, 1),
            11009: (lambda n: f"{self._variable(n).high:.4f}", 1, 1),
            11066: (lambda n: f"{self._rates.get((0, n), 0):.4f}", 1, 1),
            11070: (lambda n: f"{self._rates.get((1, n), 0):.4f}", 1, 1),
            14003: (lambda n: int(_pick(self._digits[1:], n).on), 1, 1),
            14010: (lambda n: _pick(self._digits[1:], n + 1).label, 1, 1),
            17002: (lambda: len(_MESSAGES), 0, 0),
            17009: (lambda n: int(_pick((bool(device.alarm), device.out_of_water), n)), 1, 1),
            17007: (lambda n: _pick((device.alarm or _MESSAGES[0], _MESSAGES[1]), n), 1, 1),
            17005: (lambda n: _pick((1, 2), n), 1, 1),
        }
        self._writes: dict[int, tuple[Callable[..., object], int, int]] = {
            11001: (self._aim, 2, 2),
            11068: (lambda n, rate: self._set_rate(0, n, rate), 2, 2),
            11072: (lambda n, rate: self._set_rate(1, n, rate), 2, 2),
            14001: (self._switch, 2, 2),
            17012: (lambda: device.set(alarm=None), 0, 0),
            19014: (lambda program, *_: _pick((), program), 1, 2),
            19015: (lambda: None, 0, 0),
        }

    @leftover
    def slow_gradients(self) -> Iterator[None]:
        """Its temperature gradients are at 0.1 K/min."""
        self._set_gradients(0.1, 0.1)
        yield
        self._set_gradients(0, 0)

    def answer_line(self, line: str) -> str | None:
        self.terminator = "\r" if line.startswith("$") else "\r\n"
        if not line or line.startswith("$"):
            return self._layout.answer(line)
        try:
            value = self._perform(*line.rstrip(SEPARATOR).split(SEPARATOR))
        except Refusal as refusal:
            return str(refusal.code)
        return "1" if value is None else f"1{SEPARATOR}{value}"

    def _perform(self, command: str, chamber: str = "", *arguments: str) -> object:
        number = decimal(command, UNKNOWN)
        if not (known := self._commands.get(int(number)) or self._writes.get(int(number))):
            raise Refusal(UNKNOWN)
        if decimal(chamber, BAD_PARAMETERS) != self.settings.get("bus_address", 1):
            raise Refusal(UNAVAILABLE)
        handler, least, most = known
        within(len(arguments), least, most, BAD_PARAMETERS)
        values = [decimal(argument, BAD_PARAMETERS) for argument in arguments]
        return handler(*values) if number in self._commands or self.obeys() else None

    def _identity(self, item: float) -> object:
        return _pick(("ClimeEvent C/340/70/5", 2020, self.serial_number), item)

    def _status(self) -> int:
        chamber = self.device
        return 1 | 2 * chamber.running | 4 * chamber.out_of_water | 8 * bool(chamber.alarm)

    def _variable(self, number: float) -> Variable:
        return _pick(self._variables, number, UNREADABLE)

    def _actual(self, number: float) -> str:
        actual = self._variable(number).actual
        if not actual or self.flags():
            raise Refusal(UNREADABLE)
        return f"{actual():.4f}"

    def _aim(self, number: float, value: float) -> None:
        variable = self._variable(number)
        variable.write(within(value, variable.low, variable.high, BAD_PARAMETERS))

    def _set_rate(self, direction: int, number: float, rate: float) -> None:
        self._variable(number)
        self._rates[direction, int(number)] = abs(rate)
        self._gradients.rising = self._rates.get((0, 1), 0)
        self._gradients.falling = self._rates.get((1, 1), 0)

    def _set_gradients(self, rising: float, falling: float) -> None:
        self._set_rate(0, 1, rising)
        self._set_rate(1, 1, falling)

    def _switch(self, number: float, state: float) -> None:
        _pick(self._digits[1:], number).write(_pick((False, True), state + 1))


def _pick(items: Sequence[T], number: float, otherwise: int = BAD_PARAMETERS) -> T:
    """Counting from 1."""
    if number not in range(1, len(items) + 1):
        raise Refusal(otherwise)
    return items[int(number) - 1]
