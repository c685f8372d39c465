"""A lot as it is written: its specimens as a count, a pattern, a list or a table."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from itertools import product
from pathlib import Path

from chamberd.model.errors import BadInput, Problem
from chamberd.model.lot import MAX_SPECIMENS
from chamberd.tables.id_list import IdList, read_ids

_RANGE = re.compile(r"\{(\d{1,9})\.\.(\d{1,9})\}")
_FORMS = 'Give a count, a pattern such as "A{001..030}", a list, or { file = "ids.csv" }'


def listed(written: object, folder: Path, prefix: str = "S") -> IdList:
    """Return the ids that a plan writes, with a sheet's other columns. Raises BadInput."""
    match written:
        case {"file": str(file), **rest} if rest.keys() <= {"column"}:
            sheet = read_ids(folder / file, str(rest.get("column", "")))
        case _:
            sheet = IdList(_spelt_out(written, prefix))
    require_sound(sheet.ids)
    return sheet


def require_sound(ids: Sequence[str]) -> None:
    _require_fewer(len(ids))
    if not ids:
        raise BadInput(Problem("there are no specimens", _FORMS))
    if unfit := [each for each in ids if not each or not each.isprintable()]:
        raise BadInput(Problem(f"{unfit[0]!r} cannot be an id", "Use visible characters"))
    if twice := [each for each, count in Counter(ids).items() if count > 1]:
        cause = f"listed more than once: {', '.join(twice[:10])}"
        raise BadInput(Problem(cause, "Give each specimen an id of its own"))


def _spelt_out(written: object, prefix: str) -> list[str]:
    ids: list[str] = []
    match written:
        case bool():
            raise BadInput(Problem(f"{written} names no specimens", _FORMS))
        case int() | str() if str(written).strip().isdecimal():
            _require_fewer(count := int(written))
            ids = [f"{prefix}{n:0{max(3, len(str(count)))}}" for n in range(1, count + 1)]
        case str() if "{" in written:
            ids = _expanded(written.strip())
        case list() if all(type(item) in (str, int) for item in written):
            for item in written:
                ids += _expanded(str(item).strip())
                _require_fewer(len(ids))
        case _:
            raise BadInput(Problem(f"{written!r:.60} names no specimens", _FORMS))
    return ids


def _expanded(text: str) -> list[str]:
    """Expand each range in a pattern. The last one counts fastest."""
    parts = _RANGE.split(text)
    between, ends = parts[::3], list(zip(parts[1::3], parts[2::3], strict=True))
    if re.search("[{}]", "".join(between)):
        raise BadInput(Problem(f"{text!r:.60} is not a pattern", "Write each range like {1..4}"))
    if any(int(last) < int(first) for first, last in ends):
        raise BadInput(Problem(f"{text!r} counts downwards", "Put the lower number first"))
    _require_fewer(math.prod(int(last) - int(first) + 1 for first, last in ends))
    numbers = (
        [f"{n:0{len(first)}}" for n in range(int(first), int(last) + 1)] for first, last in ends
    )
    return ["{}".join(between).format(*chosen) for chosen in product(*numbers)]


def _require_fewer(count: int) -> None:
    if count > MAX_SPECIMENS:
        raise BadInput(Problem(f"more than {MAX_SPECIMENS:,} specimens", "Split the test"))
