"""Whether a sheet's text is known to be harmless to an accept.

Nobody can list every way of writing "failed". So this goes the other way: what agrees with the
plan, or only records the test, is struck out, and the text is harmless if nothing is left.
"""

import re
import unicodedata
from collections.abc import Collection
from contextlib import suppress
from math import isclose

from chamberd.model import units
from chamberd.model.plan import Plan
from chamberd.studies.life.runs import is_planned, unit_of
from chamberd.tables.exposure import converted, is_time_unit
from chamberd.tables.headings import name_of
from chamberd.tables.id_list import KnownIds
from chamberd.tables.written_dates import DATE

_LONGEST = 500  # Characters. A longer text is for a person to read.
# No sentence made of only these tells of a failure.
_NEUTRAL_WORDS = (
    "test tests testing report sheet data datasheet record log summary result results overall "
    "readout readouts reading readings measurement measurements measured value values table form "
    "reliability qualification life endurance environmental stress condition conditions thb thbt "
    "hast uhast htol htsl hts tc tct sir ir caf esr damp heat steady state temperature temp "
    "humidity rh bias biased voltage dc thermal cycling shock storage insulation resistance "
    "capacitance leakage current surface lot batch charge group id number sample samples size n "
    "qty count specimen specimens serial board boards coupon coupons unit units pcs duration time "
    "hours cycles date dates start started end ended finish period from to of at in for and the "
    "on per all are is note notes remark remarks comment comments conclusion verdict visual "
    "inspection limit limits spec specification criterion criteria requirement lsl usl min max "
    "method standard pass passed ok good accept accepted confidential "
    "prüfbericht prüfprotokoll messprotokoll messwerte isolationswiderstand datum los "
    "시험 성적서 결과 신뢰성 절연저항 날짜 로트 합격 양호"
)
_NEUTRAL = frozenset(_NEUTRAL_WORDS.split())
# What follows one of these names a person, a thing or a paper.
_RECORD = (
    r"operator|technician|engineer|inspector|tester|author|initials|signature|signed|customer|"
    r"(?:tested|measured|read|checked|prepared|approved|reviewed|recorded) by|company|project|"
    r"lab(?:oratory)?|equipment|instrument|meter|chamber|fixture|product|supplier|manufacturer|"
    r"(?:report|job|order|part|document|doc) ?(?:no|number|id|#)|p/n|rev(?:ision)?|page|"
    r"slot|socket|position|pos|location|rack|tray|channel|ch|barcode|prüfer|bearbeiter|kunde|담당자"
)
_RECORDED = re.compile(
    rf"\b(?:{_RECORD})(?:(?:\.? ?[:\t]|(?<=by) )\s*(?:[^\s:;,]+ ?){{0,3}}(?![^\s;,])|"
    r"\.? [\w-]*\d[\w-]*(?: of \d+)?)",  # With no colon, only a number: not "meter faulty".
    re.IGNORECASE,
)
# In a specimen's own row, even "leakage" may be what was wrong with it.
_PASSING = frozenset(
    ("", "pass", "passed", "ok", "good", "none", "accept", "accepted", "합격", "양호")
)
_HARMLESS = re.compile(
    r"\b(?:IPC|IEC|ISO|JESD|JEDEC|MIL|AEC|EN|DIN|JIS|ASTM)[- A-Z]{0,9}\d[\w.-]*(?: \d+\.[\d.]+)?|"
    r"(?:[A-Z][\w&]* ){1,2}(?:Ltd|Inc|GmbH|Corp|Labs?|Laborator(?:y|ies))\b|"
    r"(?i:\bpass/fail\b|\bfail(?:s|ure)? (?:if|when|criteri\w+)\W*(?:over|under|above|below)?|"
    r"\bno (?:failures?|defects?|damage|cracks?|corrosion|anomal\w+)(?: seen| found| observed)?|"
    r"\b(?:remarks?|notes?|comments?|failures|deviations)\W+none\b|"
    r"^(?:qty )?(?:fail\w*|rejects?)\W+(?:0\W*)+$)"
)
_NUMBER = r"(?<![\w.,])(-?\d+(?:,\d{3})*(?:\.\d+)?(?:[eE][-+]?\d+)?)"
_AMOUNT = re.compile(rf"{_NUMBER}(?: ?± ?[\d.]+)? ?(°? ?[CF]\b|% ?(?i:r\.?h\b)?|[^\W\d_]+)")
_CLIMATE = re.compile(r"(?<![\w./])(\d{2,3}) ?/ ?(\d\d)(?![\w./])")
_AMBIENT = re.compile(r"\b(?:ambient|room)\b[^\d]{0,16}(?:[123]\d(?:\.\d)? ?°? ?C\b)", re.I)
_STRESS_UNITS = {
    "temperature_c": re.compile(r"°? ?[CF]"),
    "humidity_pct": re.compile(r"%.*"),
    "voltage_v": re.compile(r"[mk]?V(?:DC|dc)?"),
}


def is_a_record(heading: str) -> bool:
    """Whether a column so headed names who or what took part, such as the operator or the slot."""
    return re.fullmatch(rf"(?:{_RECORD})(?: (?:no|id|name|number))?\W*", heading, re.I) is not None


class Wording:
    """`written` are the units of the sheet's readings."""

    def __init__(self, plan: Plan, written: Collection[str]) -> None:
        self._plan, self._ids = plan, KnownIds(plan.lot.specimens)
        report = plan.report
        own = [plan.name, plan.method, plan.lot.id, plan.lot.description, *plan.groups]
        own += [report.laboratory, report.customer, report.order, report.engineer]
        phrases = sorted(map(re.escape, filter(None, own)), key=len, reverse=True)
        self._own = re.compile(rf"(?<![\w-])(?:{'|'.join(phrases)})(?![\w-])", re.IGNORECASE)
        named = [*plan.checks, *(one.quantity for one in plan.checks.values()), *written]
        self._words = _NEUTRAL.union(name_of(" ".join(named)).split("_"))
        self._words |= {"", str(len(plan.lot.specimens))}

    def doubt(self, text: str, *, in_a_row: bool = False) -> str:
        """Return why a text may bear on the verdict, or "". Tabs part its cells."""
        if text[_LONGEST:]:
            return "is not understood"
        text = DATE.sub(" ", self._own.sub(" ", unicodedata.normalize("NFKC", text)))
        text = _HARMLESS.sub(" ", _AMBIENT.sub(" ", text))
        text = _CLIMATE.sub(r"\1 °C \2 %", text)
        if any(map(self._ids.find, re.findall(r"[\w-]*[^\W\d][\w-]*", text))):
            return "is about a specimen, and is not understood"
        times = []
        for amount in _AMOUNT.finditer(text):
            value, unit = float(amount[1].replace(",", "")), amount[2]
            if self._is_another_stress(value, unit):
                return f"has {amount[0].strip()}, which is not a condition of the plan's test"
            with suppress(ValueError):
                if is_time_unit(unit) and not self._is_a_setting(value, unit):
                    times.append(converted(value, unit, unit_of(self._plan)))
        if times and max(times) < self._plan.duration:
            return f"has a time short of the plan's {self._plan.duration:g} {unit_of(self._plan)}"
        left = _RECORDED.sub(" ", _AMOUNT.sub(self._unless_planned, text))
        known = _PASSING if in_a_row else self._words
        is_known = known.issuperset(name_of(left).split("_")) and not _has_a_mark(left)
        return "" if is_known else "is not understood"

    def _is_another_stress(self, value: float, unit: str) -> bool:
        stress = next((name for name, form in _STRESS_UNITS.items() if form.fullmatch(unit)), None)
        if not stress:
            return False
        if unit.endswith("F"):
            value = (value - 32) / 1.8
        value *= {"m": 1e-3, "k": 1e3}.get(unit[0], 1)
        return not is_planned(self._plan, stress, value, under_stress=True)

    def _is_a_setting(self, value: float, unit: str) -> bool:
        """Whether it is one of the plan's limits, or the time for which a voltage is held."""
        for check in self._plan.checks.values():
            limits = [(one, check.unit) for one in (check.at_least, check.at_most, check.below)]
            for limit, its_unit in (*limits, (check.hold, "s")):
                with suppress(ValueError):
                    if limit and isclose(units.convert(value, unit, its_unit), limit):
                        return True
        return False

    def _unless_planned(self, amount: re.Match[str]) -> str:
        value, unit = float(amount[1].replace(",", "")), amount[2]
        is_checked = any(form.fullmatch(unit) for form in _STRESS_UNITS.values())
        is_checked = is_checked or self._is_a_setting(value, unit)
        with suppress(ValueError):
            is_checked = is_checked or (
                is_time_unit(unit) and converted(value, unit, unit_of(self._plan)) >= 0
            )
        return " " if is_checked else amount[0]


def _has_a_mark(text: str) -> bool:
    """Whether it has a sign that may be a verdict by itself, such as a cross."""
    return any(
        sign in "×!?" or (unicodedata.category(sign) == "So" and sign != "°") for sign in text
    )
