"""A column's heading: what it names, and the unit written in it."""

import re
import unicodedata
from dataclasses import dataclass, replace
from typing import Self

_BRACKETED = re.compile(r"(.*?)\s*[(\[]\s*([^()\[\]]*?)\s*[)\]]\s*(.*)", re.DOTALL)
_UNIT = (
    r"[pnuμmkKMGT]?(?:Ω|[Oo]hms?|[VAFW]|Pa|Hz|eV)|(?:°|deg ?)[CF]|[CK]|% ?(?:RH|rh)?|ppm|mm|μm|"
    r"s|sec|min|[hH]|hrs?|d|(?i:(?:second|minute|hour|day|week|month|year|cycle)s?)"
)
_IS_UNIT = re.compile(_UNIT)
_TRAILING_UNIT = re.compile(rf"(.+?)(?:\s+in\s+|\s*[/,]\s*|[\s_]+)({_UNIT}|c|f|k|k?v|ev|pct)")
# The units meant by the lower-case endings of headings such as `temperature_c`.
_SUFFIXES = {
    "c": "°C",
    "f": "°F",
    "k": "K",
    "v": "V",
    "kv": "kV",
    "ev": "eV",
    "pct": "%",
}

# The headings of a column that names specimens, the likeliest first.
SPECIMEN = (
    *("specimen", "specimen id", "specimens", "serial", "serial number", "serial no", "s/n", "sn"),
    *("sample", "sample id", "sample no", "coupon", "coupon id", "board", "dut", "unit id", "id"),
    *("시료", "시료 번호", "시료번호", "시편"),
)


@dataclass(frozen=True)
class Heading:
    """A column's heading. "Time to Failure (h)" has the name `time_to_failure` and the unit `h`."""

    text: str
    name: str
    unit: str = ""

    @classmethod
    def of(cls, text: str) -> Self:
        plain = unicodedata.normalize("NFKC", text)
        if parts := _BRACKETED.fullmatch(plain[:300]):
            return cls(text, name_of(f"{parts[1]} {parts[3]}"), parts[2])
        return cls(text, name_of(plain))

    def called(self, name: str) -> Self | None:
        """Return this heading if it matches `name`. `Voltage_kV` matches `voltage`, in kV."""
        if self.name == name:
            return self
        plain = unicodedata.normalize("NFKC", self.text[:300])
        for spelling in (plain, plain.lower()):
            if (parts := _TRAILING_UNIT.fullmatch(spelling)) and name_of(parts[1]) == name:
                return replace(self, unit=self.unit or _SUFFIXES.get(parts[2], parts[2]))
        return None


def name_of(text: str) -> str:
    """Return the form in which names are compared: lower-case words joined by underscores."""
    return "_".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold()))


def unit_alone(cell: str) -> str | None:
    """Return the unit of a cell that holds only a unit, such as "[h]". Otherwise None."""
    plain = unicodedata.normalize("NFKC", cell)
    if plain[:1] in ("(", "[") and plain[-1:] in (")", "]"):
        return plain[1:-1].strip(" -")
    return plain.strip("-") if plain in ("", "-") or _IS_UNIT.fullmatch(plain) else None
