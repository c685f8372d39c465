"""Finds a table's headings among its titles, where they may take two rows and one of units."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from chamberd.tables.cells import is_amount
from chamberd.tables.headings import UNIT, Heading, name_of, unit_alone

Rows = Sequence[Sequence[str]]

_WITHIN = 100  # rows
_OCCASION = re.compile(r"(?:[Tt] ?=? ?)?\d.{0,20}|initial|final|초기|최종", re.IGNORECASE)
_TIMED = re.compile(r"\d+ ?(h|hrs?|hours|cyc(les)?|days?)|initial|final", re.IGNORECASE)


def header_of(rows: Rows, names: set[str]) -> int | None:
    """Return the index of the row of headings. `names` are those that the caller knows."""
    known, likely = expected_header(rows, names), _likely_header(rows)
    if known is None or likely is None or _score(rows[known], names)[0] > 1:
        return likely if known is None else known
    # One known word may also stand in a title, or in a cell of data.
    if known < likely:
        is_title = _filled(rows[known]) < _filled(rows[likely]) and not _has_amount(rows[likely])
        return likely if is_title else known
    is_data = _filled(rows[known]) <= _filled(rows[likely]) and not _has_amount(rows[likely])
    return likely if is_data and _has_amount(rows[known]) else known


def expected_header(rows: Rows, names: set[str]) -> int | None:
    """Find the row with most expected headings. A tie goes to the fuller row, not a title."""
    best = max(range(min(len(rows), _WITHIN)), key=lambda index: _score(rows[index], names))
    return best if _score(rows[best], names)[0] else None


def heading_rows(rows: Rows, header: int) -> tuple[range, list[str]]:
    """Return the rows that the headings take, and their texts.

    A heading that spans several columns, such as "IR (MΩ)" over "0 h" and "500 h", joins each.
    """
    for top in (header, header - 1):
        if top >= 0 and rows[top + 2 :] and (joined := _joined(rows[top], rows[top + 1])):
            return range(top, top + 2), joined
    return range(header, header + 1), list(rows[header])


def units_in(row: Sequence[str]) -> list[str]:
    """Return a row's units if it holds nothing else but a label, and otherwise an empty list."""
    found = [unit_alone(cell) for cell in row]
    units = [unit or "" for unit in found]
    if found.count(None) != 1:
        return units if None not in found and (any(units) or "-" in row) else []
    label = row[found.index(None)]
    # A single letter is as likely a status or a lot.
    is_plain = label == row[0] and sum(len(unit) > 1 for unit in units) > 1
    is_plain = is_plain and not any(map(str.isdigit, label))
    return units if is_plain or (name_of(label) in UNIT and any(units)) else []


def _joined(top: Sequence[str], bottom: Sequence[str]) -> list[str]:
    pairs = list(zip_longest(top, bottom, fillvalue=""))
    # A title starts in the first column, above a heading. So does a heading above a row of data.
    spreads = any(low and not high for high, low in pairs[1:])
    is_timed = all(_TIMED.fullmatch(low) for _, low in pairs[1:] if low)
    if all(pairs[0]) or units_in(bottom) or not (spreads or (is_timed and not bottom[0])):
        return []
    texts, over, spans = [], "", 0
    for high, low in pairs:
        over = high or over
        occasion, other = sorted((low, over), key=lambda text: not _OCCASION.fullmatch(text))
        if low and over and _OCCASION.fullmatch(occasion):
            texts.append(f"{occasion} {other}")
            spans += 1
        else:
            texts.append(f"{high} {low}".strip())
        over *= bool(low)
    return texts if spans > 1 else []


def _score(row: Sequence[str], names: set[str]) -> tuple[int, int]:
    headings = [Heading.of(cell) for cell in row[:100] if cell and cell[-1] != ":"]
    if len(headings) > 4 and 2 * len({one.text for one in headings}) < len(headings) - 1:
        # A row of verdicts, or a heading that spans columns. Either counts for little.
        return min(sum(one.name in names for one in headings[:1]), 1), 0
    return len({name for one in headings for name in one.names if name in names}), len(headings)


def _likely_header(rows: Rows) -> int | None:
    """Guess the header: the last row of words above the numbers, or else the first full row."""
    sample = rows[:_WITHIN]
    filled = list(map(_filled, sample))
    usual = sorted(filled)[len(filled) // 2]
    full = [i for i, row in enumerate(sample) if filled[i] >= usual and not row[0].endswith(":")]
    for i, row in enumerate(sample[: full[0] + 1] if full else []):
        if len(row) > 2 and not row[0] and all(row[1:]) and all(r[0] for r in sample[i + 1 :][:1]):
            return i  # The corner above a column of names is often left empty.
    numeric = [i for i in full if _has_amount(sample[i])]
    above = [i for i in full if numeric and i < numeric[0]]
    if above:
        return above[-2] if above[1:] and units_in(sample[above[-1]]) else above[-1]
    return next((i for i in full[:1] if not all(map(is_amount, filter(None, sample[i])))), None)


def _filled(row: Sequence[str]) -> int:
    return sum(map(bool, row))


def _has_amount(row: Sequence[str]) -> bool:
    return any(map(is_amount, row))
