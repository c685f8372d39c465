"""Method C's screening experiment: its layout before the runs, and its effects after them."""

import random
from pathlib import Path
from statistics import fmean
from typing import Annotated

from chamberd.analysis import factorial as design
from chamberd.analysis.checks import require_count
from chamberd.studies.calculators import parameters
from chamberd.studies.calculators.input_table import InputTable, numbers, unit_of
from chamberd.studies.calculators.parameters import Encoding, Worksheet
from chamberd.studies.calculators.result import Line, Result, Table

_TREATMENT = ("treatment", "combination")
_RESPONSE = ("response", "result", "value", "y")
_HIGH, _LOW = ("+", "+1", "1", "high", "h"), ("-", "-1", "0", "low", "l")
# A spreadsheet takes "(1)" for an accountant's minus one.
_ALL_LOW = (design.ALL_LOW, "1", "-1")
_BLOCKS = "The block is the sign of ABCD, so that effect cannot be told from the blocks'"


def factorial(
    file: Annotated[
        Path | None, parameters.file("the results: treatment or A to D, response")
    ] = None,
    column: Annotated[str | None, parameters.text("the heading of the response")] = None,
    seed: Annotated[int | None, parameters.count("shuffles the runs within each block")] = None,
    sheet: Worksheet = None,
    encoding: Encoding = None,
) -> Result:
    """A 2⁴ factorial in two blocks: its layout, or its effects from a file of results."""
    if file is None:
        return _layout(seed)
    names = (column,) if column else _RESPONSE
    source = InputTable.read(file, sheet, encoding, _TREATMENT, names, design.FACTORS)
    measured = source.require(names)
    responses = numbers(measured, unit := unit_of(measured))
    with source.blamed():
        effects = design.effects(zip(_treatments(source), responses, strict=True))
    margin = design.margin_of_error(effects)
    blocks = effects.pop(design.CONFOUNDED)
    rows = [
        {"term": term, "effect": size, "stands_out": abs(size) > margin if margin else None}
        for term, size in sorted(effects.items(), key=lambda effect: -abs(effect[1]))
    ]
    results = [
        Line("mean", fmean(responses), unit, "of all the responses"),
        Line("block_effect", blocks, unit, "block 1 less block 2, with ABCD"),
        Line("margin_of_error", margin, unit, "Lenth's, at 95 %: a larger effect stands out"),
    ]
    formula = ["effect = contrast / 8, with repeats of a treatment averaged", _BLOCKS]
    return Result(formula, results, [Table("effects", rows, {"effect": unit})], source.notes)


def _layout(seed: int | None) -> Result:
    runs = list(design.TREATMENTS)
    if seed is not None:
        require_count(seed=seed)
        random.Random(seed).shuffle(runs)
    rows = [
        {"run": number, "block": design.block(run), "treatment": run}
        | {factor.upper(): "high" if factor in run else "low" for factor in design.FACTORS}
        for number, run in enumerate(sorted(runs, key=design.block), start=1)
    ]
    notes = ["Give --seed to put each block's runs in a random order."] if seed is None else []
    return Result([_BLOCKS], tables=[Table("layout", rows)], notes=notes)


def _treatments(source: InputTable) -> list[str]:
    if named := source.column(_TREATMENT):
        return named.parse(_read_treatment)
    if not source.table.column("a"):
        source.require(_TREATMENT)
    levels = [source.require([factor]).parse(_is_high) for factor in design.FACTORS]
    return [design.treatment(row) for row in zip(*levels, strict=True)]


def _read_treatment(cell: str) -> str:
    name = _plain(cell)
    if name in _ALL_LOW:
        return design.ALL_LOW
    if (name := "".join(sorted(name))) not in design.TREATMENTS:
        raise ValueError(f"{cell!r} is not a treatment. Write (1), a, b, ab … abcd")
    return name


def _is_high(cell: str) -> bool:
    if _plain(cell) not in _HIGH + _LOW:
        raise ValueError(f"{cell!r} is not a level. Write low or high, - or +, or -1 or 1")
    return _plain(cell) in _HIGH


def _plain(cell: str) -> str:
    return cell.casefold().replace("−", "-").replace("–", "-").removesuffix(".0")
