"""Every specimen's reading at every checkpoint, packed tightly."""

import math
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from chamberd.model import units
from chamberd.model.checks import Check
from chamberd.model.quantities import QUANTITIES, Quality
from chamberd.model.records import Measurement
from chamberd.model.text import counted, figure
from chamberd.reports.document import Block, Cell, Heading, Paragraph, Table
from chamberd.reports.evidence import Evidence

_MOST_READINGS = 12_000
_MOST_CHECKPOINTS_ABREAST = 12
_LINE_CHARACTERS = 136
_SIGNS = {Quality.AT_LEAST: "≥", Quality.AT_MOST: "≤"}

Checkpoints = dict[int, dict[str, Measurement]]


def readings(run: Evidence) -> Iterator[Block]:
    if not run.standing:
        return
    clear = [name for name, held in run.standing.items() if _has_no_defect(run, name, held)]
    listed = {name: held for name, held in run.standing.items() if name not in clear}
    specimens: Sequence[str] = run.plan.lot.specimens
    yield Heading("Readings by specimen")
    if listed:
        yield Paragraph(
            "Columns are checkpoints, and a repeated reading is given by its last value. ✕ marks "
            "one that missed its limit, ? one with no verdict, and – none taken. The run file "
            "holds every reading at full precision.",
            "faint",
        )
    count = sum(len(one) for held in listed.values() for one in held.values())
    if count > _MOST_READINGS:
        specimens = [s.name for s in run.lot.specimens.values() if not s.on_test or s.intermittents]
        yield Paragraph(
            f"There are {count:,} readings, so only specimens that failed, left the test or were "
            "intermittent are listed. chamberd export writes them all."
        )
    for name in clear:
        count = sum(map(len, run.standing[name].values()))
        yield Paragraph(f"{name}: no defect in {counted(count, 'reading')}.")
    for name, held in listed.items():
        numbers = list(held)
        for start in range(0, len(numbers), _MOST_CHECKPOINTS_ABREAST):
            some = {n: held[n] for n in numbers[start : start + _MOST_CHECKPOINTS_ABREAST]}
            if read := [one for one in specimens if any(one in at for at in some.values())]:
                yield _table(run, name, some, read)


def _has_no_defect(run: Evidence, name: str, held: Checkpoints) -> bool:
    values = (one.observed.exact for at in held.values() for one in at.values())
    return QUANTITIES[run.plan.checks[name].quantity].defects and all(v == 0 for v in values)


def _table(run: Evidence, name: str, held: Checkpoints, specimens: Sequence[str]) -> Table:
    """The list is folded into as many blocks, side by side, as the page has room for."""
    check = run.plan.checks[name]
    scale, unit = _common_unit(held, check)
    headings = ["Specimen", *(run.at(next(iter(at.values())).exposure) for at in held.values())]
    rows = [[Cell(s), *(_cell(at.get(s), scale) for at in held.values())] for s in specimens]
    width = sum(
        max(5, *(len(cell.text) for cell in column)) + 2 for column in zip(*rows, strict=True)
    )
    height = math.ceil(len(rows) / max(1, _LINE_CHARACTERS // (width + 4)))
    blocks = [rows[start : start + height] for start in range(0, len(rows), height)]
    blank = [Cell("")] * len(headings)
    folded = [
        [cell for row in line for cell in row] for line in zip_longest(*blocks, fillvalue=blank)
    ]
    caption = f"{name}{f', in {unit}' if unit else ''}. The limit: {check.rule()}."
    letters = (("l" if blocks[1:] else "w") + "r" * len(held)) * len(blocks)
    return Table(caption, headings * len(blocks), letters, folded, dense=True)


def _common_unit(held: Checkpoints, check: Check) -> tuple[float, str]:
    """The multiple of the unit that suits the median reading, or the limit if that is less."""
    values = sorted(abs(one.value) for at in held.values() for one in at.values() if one.value)
    if not values or not (unit := check.unit):
        return 1.0, check.unit
    typical = min(values[len(values) // 2], abs(check.at_least or math.inf))
    prefixed = units.show(typical, unit).split(" ")[-1]
    return 1.0 if prefixed == unit else units.convert(1.0, prefixed, unit), prefixed


def _cell(one: Measurement | None, scale: float) -> Cell:
    if one is None:
        return Cell("–", "faint")
    if one.value is None or not one.observed.informative:
        return Cell("?", "caution")
    text = _SIGNS.get(one.quality, "") + figure(one.value / scale, 4)
    if one.verdict == "pass":
        return Cell(text)
    return Cell(f"✕ {text}", "bad") if one.verdict else Cell(f"? {text}", "caution")
