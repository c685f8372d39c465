"""A log's cell as a number, and its heading as the quantity that it names."""

import math
import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple, Self

_NUMBER = re.compile(r"'?([-+]?(?:\d[\d.,' ]*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s:/]*(?: \D+)?)")
_WORD = re.compile(r"[A-Z]{2,}(?![a-z])|[A-Z]?[^\W\d_A-Z]+|[A-Z]")
_MOST_REMEMBERED = 100_000

# Each spelling of a unit: its quantity, and the factor and offset that give ours.
_CELSIUS, _FAHRENHEIT = ("temperature", 1.0, 0.0), ("temperature", 5 / 9, -160 / 9)
UNITS = {
    "°C": (r"(?:°|deg\.? ?|\ufffd+)?c|celsius", *_CELSIUS),
    "°F": (r"(?:°|deg\.? ?|\ufffd+)?f|fahrenheit", *_FAHRENHEIT),
    "K": (r"k|kelvin", "temperature", 1.0, -273.15),
    "%RH": (r"% ?r\.? ?[hf]\.?", "humidity", 1.0, 0.0),
    "kV": (r"kv", "bias_voltage", 1e3, 0.0),
    "mV": (r"mv", "bias_voltage", 1e-3, 0.0),
    "V": (r"v|vdc|volts?", "bias_voltage", 1.0, 0.0),
    "µA": (r"[uμ]a", "bias_current", 1e-6, 0.0),
    "mA": (r"ma", "bias_current", 1e-3, 0.0),
    "A": (r"a|adc|amps?", "bias_current", 1.0, 0.0),
}
_NAMES = {
    "temperature": r"(\w*temp(?!s$|o$)\w*|t|tc|tmp|dry|drybulb|\w*(온도|温度)\w*)",
    "humidity": r"(hum\w*|rh|rf|\w*feucht\w*|\w*(습도|湿度)\w*)",
    "bias_current": r"(current|\w*strom|\w*(전류|電流)\w*)",
    "bias_voltage": r"(v?bias|volt\w*|\w*spannung|\w*(전압|電圧)\w*)",
}
_SET_POINT = (
    r"([thv]|rh|temp|hum)?(sp|sv|set|setp\w*|stpt|setting|setval\w*)|\w*(soll|target|consign)\w*|"
    r"demand\w*|cmd|command\w*|nominal|desired|requested|program\w*|ref|reference|vorgabe|"
    r"\w*(설정|목표|設定|目標|设定)\w*"
)
_NO_READING = re.compile(r"[\W_]*(nan|n/?a|null|none|err(or)?|no data)?[\W_]*", re.IGNORECASE)
_OTHER_UNIT = re.compile(
    r"[(\[] ?(%|[mk]?g ?/ ?\w+|[hkm]?pa|m?bar|psi|ppm\w*|[mk]?w|[mk]?(ω|ohms?)|k?hz|rpm) ?[)\]]"
)
EXTREME = r"(min|max)(imum|imal)?"
_NOT_THE_AIR = (
    r"alarm\w*|limit|status|state|output|power|heater|heat|cool\w*|mv|deviation|dev|error|offset|"
    r"dew\w*|wet\w*|taupunkt|ambient|room|lab|raum\w*|cjc|water|"
    r"compressor|discharge|suction|mains|line|battery|batt"
)
_TIME = (
    r"\w*(time|date|stamp|zeit|datum)\w*|day|clock|elapsed|epoch|unix|heure|hora|fecha|"
    r"hours?|minutes|seconds|\w*(시간|시각|날짜|일시|日時|日付|時刻|時間)\w*"
)


class Heading(NamedTuple):
    text: str
    words: tuple[str, ...]

    @classmethod
    def of(cls, text: str) -> Self:
        plain = _plain(text[:300])
        return cls(plain, tuple(word.casefold() for word in _WORD.findall(plain)))

    def has(self, pattern: str) -> bool:
        return any(re.fullmatch(pattern, word) for word in self.words)

    @property
    def is_time(self) -> bool:
        return self.has(_TIME)

    @property
    def is_set_point(self) -> bool:
        return self.has(_SET_POINT)

    @property
    def unit(self) -> str | None:
        """The unit in its brackets, or else at its end. A lone letter may also name a probe."""
        bracketed = re.findall(r"[(\[] ?([^()\[\]]+?) ?[)\]]", self.text)
        marked = re.findall(r"(?:°|deg\.? ?|% ?)[^\s_]+", self.text, re.IGNORECASE)
        last = re.split(r"[\s_/,]", self.text)[-1]
        return next(filter(None, map(unit_named, (*bracketed[::-1], *marked, last))), None)

    def quantity(self, unit: str | None) -> str | None:
        """Return what it is a reading of, going by its words and by the unit of its column."""
        return None if self.has(EXTREME) else self.concerns(unit)

    @property
    def named(self) -> str | None:
        return next((quantity for quantity, name in _NAMES.items() if self.has(name)), None)

    @property
    def other_unit(self) -> str | None:
        """A unit in its brackets that is none of UNITS."""
        return found[1] if (found := _OTHER_UNIT.search(self.text.casefold())) else None

    def concerns(self, unit: str | None) -> str | None:
        """Return the quantity of which it is a reading, or the lowest or the highest."""
        if self.is_set_point or (self.has(_NOT_THE_AIR) and not self.text.endswith("mV)")):
            return None
        named = self.named
        is_certain = unit and (not named or re.search(r"[(\[°%]", self.text))
        return UNITS[unit][1] if unit and is_certain else named


class Numbers(dict[str, float]):
    """One column's cells → their numbers, or NaN. A log repeats itself, so most are known."""

    def __init__(self, written_unit: str, hear: Callable[[str], None] = lambda _: None) -> None:
        """`hear` is told every cell that has words in place of a number."""
        self._unit, self._hear = written_unit, hear

    def __missing__(self, cell: str) -> float:
        found = split_number(cell)
        value = found[0] if found and found[1] in ("", self._unit) else math.nan
        if math.isnan(value) and has_words(cell):
            self._hear(cell)
        elif len(self) < _MOST_REMEMBERED:
            self[cell] = value
        return value


def has_words(cell: str) -> bool:
    """Whether it says more than that there is no reading."""
    return not _NO_READING.fullmatch(cell[:60])


def split_number(cell: str) -> tuple[float, str] | None:
    """Return a cell's number, and any unit after it. The last point or comma is the decimal one."""
    try:
        return (value, "") if math.isfinite(value := float(cell.replace(",", "."))) else None
    except ValueError:
        found = _NUMBER.fullmatch(_plain(cell[:60]))
    if not found:
        return None
    digits = re.sub(r"(?<=\d)[' ](?=\d{3})|,(?=\d{3}.*\.)|\.(?=\d{3}.*,)", "", found[1].strip())
    try:
        return float(digits.replace(",", ".")), found[2]
    except ValueError:
        return None


def unit_named(text: str) -> str | None:
    spelt = _plain(text).casefold()
    return next((unit for unit, (form, *_) in UNITS.items() if re.fullmatch(form, spelt)), None)


def _plain(text: str) -> str:
    # "Â°" is a degree sign that was saved as UTF-8 and read back as Windows-1252.
    text = text.replace("Â°", "°").replace("º", "°").replace("˚", "°").replace("−", "-")
    return " ".join(unicodedata.normalize("NFKC", text).split())
