"""Settings that are written, queried and reset. Each is an attribute of its instrument's class."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Generic, Protocol, Self, TypeVar, cast, overload

from chamberd.simulators.wires.scpi import syntax
from chamberd.simulators.wires.scpi.errors import ScpiError

T = TypeVar("T")


class Owner(Protocol):
    """What a setting needs from its instrument: a place for its value, and number formats."""

    INTEGER: ClassVar[str]
    changed: dict["Setting[Any]", object]

    def show_number(self, value: float) -> str: ...


class Setting(ABC, Generic[T]):
    def __init__(self, header: str, default: T, *, survives_reset: bool = False) -> None:
        self.header, self.default, self.survives_reset = header, default, survives_reset

    @overload
    def __get__(self, instrument: None, owner: type) -> Self: ...
    @overload
    def __get__(self, instrument: Owner, owner: type) -> T: ...
    def __get__(self, instrument: Owner | None, owner: type) -> Self | T:
        return self if instrument is None else self.of(instrument)

    def __set__(self, instrument: Owner, value: T) -> None:
        instrument.changed[self] = value

    def of(self, instrument: Owner) -> T:
        return cast(T, instrument.changed.get(self, self.default))

    @abstractmethod
    def parse(self, text: str) -> T: ...

    def show(self, value: T, instrument: Owner) -> str:
        return str(value)

    def write(self, instrument: Owner, text: str) -> None:
        self.__set__(instrument, self.parse(text))

    def query(self, instrument: Owner) -> str:
        return self.show(self.of(instrument), instrument)


class Flag(Setting[bool]):
    def parse(self, text: str) -> bool:
        return syntax.boolean(text)

    def show(self, value: bool, instrument: Owner) -> str:
        return str(int(value))


class Number(Setting[float]):
    def __init__(self, header: str, default: float, low: float, high: float, unit: str = ""):
        super().__init__(header, default)
        self.low, self.high, self.unit = low, high, unit

    def named(self, text: str) -> float:
        values = {"MIN": self.low, "MAX": self.high, "DEF": self.default}
        return values[syntax.word(text, "MINimum|MAXimum|DEFault")]

    def parse(self, text: str) -> float:
        value = self.named(text) if text[0].isalpha() else syntax.number(text, self.unit)
        if not self.low <= value <= self.high:
            raise ScpiError(-222)
        return value

    def show(self, value: float, instrument: Owner) -> str:
        return instrument.show_number(value)

    def query(self, instrument: Owner, limit: str = "") -> str:
        return self.show(self.named(limit), instrument) if limit else super().query(instrument)


class Integer(Number):
    def parse(self, text: str) -> float:
        return round(super().parse(text))

    def show(self, value: float, instrument: Owner) -> str:
        return format(int(value), instrument.INTEGER)


class Range(Number):
    """Takes the least range that holds the value given. Choosing one ends `auto`."""

    def __init__(
        self, header: str, default: float, ranges: tuple[float, ...], unit: str = "",
        *, auto: bool = True, reach: float = 1.05,
    ):  # fmt: skip
        super().__init__(header, default, ranges[0], ranges[-1], unit)
        self.ranges, self.reach = ranges, reach
        self.auto = Flag(header.removesuffix("[:UPPer]") + ":AUTO", auto)

    def holding(self, value: float) -> float:
        return next((top for top in self.ranges if abs(value) <= top * self.reach), self.high)

    def parse(self, text: str) -> float:
        value = self.named(text) if text[0].isalpha() else syntax.number(text, self.unit)
        if abs(value) > self.high * self.reach:
            raise ScpiError(-222)
        return self.holding(value)

    def write(self, instrument: Owner, text: str) -> None:
        if step := {"UP": 1, "DOWN": -1}.get(text.upper()):
            at = self.ranges.index(self.of(instrument)) + step
            text = str(self.ranges[min(max(at, 0), len(self.ranges) - 1)])
        super().write(instrument, text)
        self.auto.__set__(instrument, False)

    def select(self, instrument: Owner, value: float) -> float:
        """The range on which `value` is read."""
        if self.auto.of(instrument):
            self.__set__(instrument, self.holding(value))
        return self.of(instrument)


class Choice(Setting[str]):
    """One of `IMMediate|BUS`, held in its short form. The first is the default."""

    def __init__(self, header: str, choices: str, *, quoted: bool = False) -> None:
        super().__init__(header, syntax.short_form(choices.split("|")[0]))
        self.choices, self.quoted = choices, quoted

    def parse(self, text: str) -> str:
        return syntax.word(syntax.unquoted(text) if self.quoted else text, self.choices)

    def show(self, value: str, instrument: Owner) -> str:
        return f'"{value}"' if self.quoted else value


class Choices(Setting[tuple[str, ...]]):
    """Several words, held in the instrument's own order whatever order they came in."""

    def __init__(self, header: str, choices: str, default: str, *, survives_reset: bool = False):
        super().__init__(header, tuple(default.split(",")), survives_reset=survives_reset)
        self.choices = choices

    def parse(self, text: str) -> tuple[str, ...]:
        chosen = {syntax.word(part, self.choices) for part in text.split(",")}
        return tuple(w for w in map(syntax.short_form, self.choices.split("|")) if w in chosen)

    def write(self, instrument: Owner, text: str, *more: str) -> None:
        super().write(instrument, ",".join((text, *more)))

    def show(self, value: tuple[str, ...], instrument: Owner) -> str:
        return ",".join(value)
