"""A column's heading: what it names, and the unit written in it."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import cached_property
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
_LONGEST = 300  # Characters of a heading that are looked at.

# The headings of a column that names specimens, the likeliest first.
SPECIMEN = (
    *("specimen", "specimen id", "specimens", "serial", "serial number", "serial no", "s/n", "sn"),
    *("sample", "sample id", "sample no", "coupon", "coupon id", "board", "dut", "unit id", "id"),
    *("시료", "시료 번호", "시료번호", "시편"),
)
GROUP = (
    *("group", "lot", "batch", "leg", "subset id", "test group", "lot id", "lot no", "lot number"),
    *("batch id", "batch no", "group name", "lot name", "그룹", "로트"),
)
UNIT = ("unit", "units", "단위")
REMARKS = {"remark", "remarks", "comment", "comments", "note", "notes", "비고"}
# Words for what is written down about a test, and is no part of its result.
_BYSTANDERS = {
    *("operator", "by", "who", "engineer", "technician", "tester", "inspector", "initials", "slot"),
    *("socket", "position", "pos", "location", "rack", "tray", "channel", "ch", "chamber", "date"),
    *("timestamp", "description", "담당자", "날짜", *REMARKS),
}


@dataclass(frozen=True)
class Heading:
    """A column's heading. "Time to Failure (h)" has the name `time_to_failure` and the unit `h`."""

    text: str
    name: str
    unit: str = ""
    role: str = ""  # What the user says that the column is. It then answers to no other name.
    place: int = 0  # Among the file's columns, from 1.

    @classmethod
    def of(cls, text: str) -> Self:
        plain = unicodedata.normalize("NFKC", text[:_LONGEST])
        if parts := _BRACKETED.fullmatch(plain):
            return cls(text, name_of(f"{parts[1]} {parts[3]}"), parts[2])
        return cls(text, name_of(plain))

    @cached_property
    def names(self) -> dict[str, str]:
        """Each name that it answers to, with its unit. `Voltage_kV` is also `voltage`, in kV."""
        if self.role:
            return {name_of(self.role): self.unit}
        found = {self.name: self.unit}
        plain = unicodedata.normalize("NFKC", self.text[:_LONGEST])
        for spelling in (plain, plain.lower()):
            if parts := _TRAILING_UNIT.fullmatch(spelling):
                found.setdefault(name_of(parts[1]), self.unit or _SUFFIXES.get(parts[2], parts[2]))
        return found

    @property
    def any_unit(self) -> str:
        """Its unit, whether that stands in brackets or ends the heading."""
        return next(filter(None, self.names.values()), "")

    @cached_property
    def words(self) -> frozenset[str]:
        """The words of its name. `TimeToFail` has three."""
        apart = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", self.text[:_LONGEST])
        return frozenset(() if self.role else name_of(apart).split("_"))

    def called(self, name: str) -> Self | None:
        """Return this heading if it answers to `name`, with the unit that it then has."""
        return replace(self, unit=self.names[name]) if name in self.names else None

    def cast_as(self, role: str) -> Self:
        return replace(self, unit=self.any_unit, role=role)

    def __str__(self) -> str:
        return repr(self.text[:40])


def is_bystander(heading: Heading) -> bool:
    return bool(heading.words & _BYSTANDERS) and not heading.any_unit


def is_group(heading: Heading) -> bool:
    return any(name_of(name) in heading.names for name in GROUP)


def name_of(text: str) -> str:
    """Return the form in which names are compared: lower-case words joined by underscores."""
    return "_".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold()))


def unit_alone(cell: str) -> str | None:
    """Return the unit of a cell that holds only a unit, such as "[h]". Otherwise None."""
    plain = unicodedata.normalize("NFKC", cell)
    if plain[:1] in ("(", "[") and plain[-1:] in (")", "]"):
        return plain[1:-1].strip(" -")
    return plain.strip("-") if plain in ("", "-") or _IS_UNIT.fullmatch(plain) else None
