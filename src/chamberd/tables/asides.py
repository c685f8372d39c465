"""Finds the rows that are not data: statistics, limits, remarks and repeated headings.

A row of statistics is known by a label unlike the others, together with either its wording or its
arithmetic. The arithmetic holds in any language.
"""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from statistics import fmean, geometric_mean, median, median_low, pstdev, stdev, variance

from chamberd.tables.cells import is_amount, is_blank, marks_shown, parse_number, unit_in
from chamberd.tables.headings import name_of

Row = Sequence[str]
SUMMARY, REPEATED = "a summary", "the headings again"

# No specimen or condition is called by one of these,
_CERTAIN = (
    r"(grand|sub)?_?totals?|sum|summe|mean|average|avg|mittelwert|moyenne|합계|평균|표준_?편차|"
    r"(std|st|standard)_?dev(iation)?(_[ps])?"
)
_LIMIT = r"[lu][sc]l|spec(ification)?s?|limits?|criteri(a|on)|nominal|target|규격|기준"
# but a condition of use may well be "max".
_LIKELY = (
    r"(min|max)(imum)?|median|range|count|ave|sd|std|sigma|σ|var(iance)?|cv|cpk?|ppk?|x_?bar|"
    rf"yield|delta|mt[tb]f|최[대소]값?|{_LIMIT}"
)
_IS_CERTAIN = re.compile(_CERTAIN)
_STATISTIC = re.compile(rf"(?:^|_)(?:{_CERTAIN}|{_LIKELY})(?:_|$)")
_OF_THE_DAY = re.compile(r"(\w+_)?(date|operator|inspector|by)")
_REMARK = re.compile(r"#+( |$)|```")
_DIGITS = re.compile(r"\d+")
_LABELS = 3  # A label stands in one of the first few columns.
_SAMPLE = 200  # Rows that show what the labels look like.
_MOST_CHECKED = 100_000  # Cells on which the arithmetic is tried.
_AT_THE_END = 30
# The first four describe no single row. The others may be one specimen's own values.
_STATISTICS: tuple[Callable[[list[float]], float], ...] = (
    *(fmean, math.fsum, stdev, pstdev),
    *(min, max, median, len, variance, geometric_mean),
    lambda values: max(values) - min(values),
)


def names_a_statistic(label: str) -> bool:
    return _STATISTIC.search(name_of(label[:60])) is not None


def names_a_limit(label: str) -> bool:
    return re.search(rf"(?:^|_)(?:{_LIMIT})(?:_|$)", name_of(label[:60])) is not None


def borne_out(rows: Sequence[Row], reasons: dict[int, str]) -> set[int]:
    """Return those of the summaries among `reasons` that the other rows give too."""
    summaries = [index for index, reason in reasons.items() if reason == SUMMARY][:_AT_THE_END]
    if not summaries or len(rows) * len(rows[0]) > _MOST_CHECKED:
        return set()
    body = [row for index, row in enumerate(rows) if index not in reasons]
    return {index for index in summaries if _sums_up(rows[index], body)}


def asides(rows: Sequence[Row], header: Row) -> dict[int, str]:
    """Return what each row that is not data is, by its index."""
    found = {
        index: "a remark" if row != header else REPEATED
        for index, row in enumerate(rows)
        if row == header or (row[0][:1] in "#`" and _REMARK.match(row[0]) and not any(row[1:]))
    }
    labels = _Labels(rows)
    for index in _rows_with_a_label(rows):
        if labels.is_worded(rows[index]):
            found[index] = SUMMARY
        elif labels.is_about_the_day(rows[index]):
            found[index] = "a remark"
    end = len(rows)
    while end > max(len(rows) - _AT_THE_END, 1) and (end - 1 in found or labels.odd(rows[end - 1])):
        end -= 1
    checked = len(rows) * len(header) <= _MOST_CHECKED
    body = [row for index, row in enumerate(rows[:end]) if index not in found] if checked else []
    for index in range(end, len(rows)):
        row = rows[index]
        if index in found:
            continue
        if len(header) > 1 and _is_footnote(row):
            found[index] = "a remark"
        elif _IS_CERTAIN.fullmatch(name_of(_first(row))) or _sums_up(row, body):
            found[index] = SUMMARY
        elif checked:
            body.append(row)
    return found


def _rows_with_a_label(rows: Sequence[Row]) -> list[int]:
    """Return the rows that may be known by their wording. Each word is looked at only once."""
    words = {cell for row in rows for cell in row[:_LABELS] if not cell[-1:].isdigit()}
    known = {w for w in words if names_a_statistic(w) or _OF_THE_DAY.fullmatch(name_of(w[:60]))}
    return [n for n, row in enumerate(rows) if known and not known.isdisjoint(row[:_LABELS])]


class _Labels:
    """Tells a label from the cells that its column usually holds."""

    def __init__(self, rows: Sequence[Row]) -> None:
        sample = [row for row in rows[:_SAMPLE] if not any(map(names_a_statistic, row[:_LABELS]))]
        sample = [row for row in sample if not _OF_THE_DAY.fullmatch(name_of(row[0][:60]))]
        self._usual = [self._shapes(sample, place) for place in range(_LABELS)]

    def is_worded(self, row: Row) -> bool:
        """Whether the row is called a statistic, where other rows have numbers or numbered ids."""
        for place, cell in self._leading(row):
            usual = self._usual[place]
            if "9" in "".join(usual) and self._is_odd(place, cell) and names_a_statistic(cell):
                return True
            if usual <= {""} and _IS_CERTAIN.fullmatch(name_of(cell)):
                return True
        return False

    def is_about_the_day(self, row: Row) -> bool:
        """Whether it says when or by whom each column was read, above or below numbered ids."""
        if not row[0][-1:].isalpha() or "9" not in "".join(self._usual[0]):
            return False
        return len(row[0]) < 20 and _OF_THE_DAY.fullmatch(name_of(row[0])) is not None

    def odd(self, row: Row) -> bool:
        if not row[0] and "9" not in self._usual[0] and "" not in self._usual[0]:
            return True  # It has no id, where every other row has one.
        if row[0].count(" ") > 2 and not any(row[1:]) and self._is_odd(0, row[0]):
            return True  # A sentence, which may start or end with a number.
        return names_a_statistic(_first(row)) or any(
            self._is_odd(place, cell) for place, cell in self._leading(row) if cell == _first(row)
        )

    def _is_odd(self, place: int, cell: str) -> bool:
        return shape_of(cell) not in self._usual[place]

    def _leading(self, row: Row) -> Iterator[tuple[int, str]]:
        for place, cell in enumerate(row[:_LABELS]):
            if cell[:1].isdigit() and is_amount(cell):
                return
            if cell and not cell[-1].isdigit():
                yield place, cell

    @staticmethod
    def _shapes(rows: Sequence[Row], place: int) -> set[str]:
        """Return the shapes of the first half of a column, since summaries come last."""
        return {shape_of(row[place]) if row[place:] else "" for row in rows[: (len(rows) + 1) // 2]}


def shape_of(cell: str) -> str:
    """Return "9" for any number, "a-9" for "SN-014", and "a" for any words."""
    if is_amount(cell):
        return "9"
    shape = re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", cell[:60]))
    return shape if "9" in shape or not shape else "a"


def odd_ids(ids: Sequence[str]) -> list[int]:
    """Return the rows whose id has no number, or more of them, than most of the ids have."""
    numbers = [len(_DIGITS.findall(one)) for one in ids]
    usual = median_low(numbers)
    if not usual or numbers.count(usual) < max(3, 2 * len(ids) / 3):
        return []
    return [row for row, found in enumerate(numbers) if ids[row] and not 0 < found <= usual]


def _first(row: Row) -> str:
    return next(filter(None, row))


def _is_footnote(row: Row) -> bool:
    first = _first(row)
    alone = sum(map(bool, row)) == 1
    return first.endswith(":") or (alone and (":" in first or first.count(" ") > 1))


def _sums_up(row: Row, body: Sequence[Row]) -> bool:
    """Whether each of the row's numbers is the same statistic of the column above it."""
    mark = "," if marks_shown(cell for one in (*body, row) for cell in one) == {","} else "."
    columns = [
        (cell, _numbers([one[place] for one in body if one[place:]], mark))
        for place, cell in enumerate(row)
        if _numbers([cell], mark)
    ]
    if not columns or any(len(values) < 3 for _, values in columns):
        return False
    is_named = names_a_statistic(_first(row))
    if not is_named and not any(len(set(values)) > 1 for _, values in columns):
        return False
    # A lone number that equals the least or the middle one may be a specimen's own.
    tried = _STATISTICS if is_named or (columns[1:] and row[0]) else _STATISTICS[:4]
    return any(all(_shows(*column, one, mark) for column in columns) for one in tried)


def _shows(
    cell: str, values: list[float], statistic: Callable[[list[float]], float], mark: str
) -> bool:
    """Whether the cell is this statistic of the values, rounded as far as the cell is."""
    digits = re.split("[eE]", cell.removesuffix(unit_in(cell)).strip())
    power = int(digits[1]) if digits[1:] else 0
    with suppress(ValueError, OverflowError):
        last_place = 10.0 ** (power - len(digits[0].partition(mark)[2]))
        (shown,) = _numbers([cell], mark)
        rounding = 0.51 * min(last_place, abs(shown) / 10)
        return math.isclose(statistic(values), shown, abs_tol=rounding)
    return False


def _numbers(cells: Sequence[str], mark: str) -> list[float]:
    found = []
    for cell in cells:
        if not is_blank(cell):
            with suppress(ValueError):
                found.append(parse_number(cell, None, unit_in(cell), mark))
    return found
