"""Load-strength interference, from samples or from their summaries (method D)."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from chamberd.analysis import interference as method
from chamberd.analysis.checks import require, require_count, require_fraction, require_not_negative
from chamberd.analysis.normality import normality, obstacle
from chamberd.studies.calculators import parameters
from chamberd.studies.calculators.calculator import Option, converted, one_of
from chamberd.studies.calculators.input_table import InputTable, numbers, unit_of
from chamberd.studies.calculators.parameters import (
    FRACTION,
    Amount,
    Confidence,
    Encoding,
    Significance,
    Worksheet,
)
from chamberd.studies.calculators.result import Line, Result

_SIDES = ("strength", "load")
_FORMULA = (
    "SM = (S̄ − L̄) / √(σS² + σL²), R = Φ(SM), LR = σL / √(σS² + σL²)",
    "Two-sided intervals: x̄ ± t · s/√n on a mean, and (n − 1) · s²/χ² on a variance",
)
SUMMARIES = {
    f"{side}_{name}": Option(flag)
    for side in _SIDES
    for name, flag in {
        "mean": parameters.amount(f"the mean {side}"),
        "sd": parameters.amount("its standard deviation"),
        "variance": parameters.number("or its variance, in the square of the mean's unit"),
        "count": parameters.count("the size of its sample, for the intervals"),
    }.items()
}


def interference(
    file: Annotated[
        Path | None, parameters.file("samples: a strength column, a load column")
    ] = None,
    confidence: Confidence = 0.95,
    significance: Significance = 0.05,
    sheet: Worksheet = None,
    encoding: Encoding = None,
    **stated: Any,
) -> Result:
    """The chance that a load exceeds a strength, where both are normal.

    Each of the two comes from its column in FILE, or from its mean and its spread.
    """
    require_fraction(confidence=confidence, significance=significance)
    source = InputTable.read(file, sheet, encoding, _SIDES) if file else None
    columns = {side: each for side in _SIDES if source and (each := source.column([side]))}
    if source and not columns:
        source.require(_SIDES)
    means = [stated[f"{side}_mean"] for side in _SIDES]
    written = [*map(unit_of, columns.values()), *(mean.unit for mean in means if mean)]
    unit = next(filter(None, written), "")
    answer, summaries = Result([*_FORMULA]), []
    for side in _SIDES:
        if source and side in columns:
            for name in (name for name in stated if name.startswith(side)):
                require(stated[name] is None, name, f"the file gives the {side}", "Leave it out")
            cells = numbers(columns[side], unit, blank=math.nan)
            sample = [value for value in cells if not math.isnan(value)]
            if len(sample) < 2:
                raise source.table.refusal(f"the {side} needs at least 2 values")
            if gaps := len(cells) - len(sample):
                answer.notes.append(f"The {side} has no value in {gaps} of the {len(cells)} rows.")
            summaries.append(method.Summary.of(sample))
        else:
            sample = []
            summaries.append(_stated(side, stated, unit))
        answer.results += _described(side, summaries[-1], confidence, unit)
        _test_normality(answer, side, sample, significance)
    found = method.interference(*summaries)
    answer.results += [
        Line("safety_margin", found.safety_margin, "", "SM"),
        Line("loading_roughness", found.loading_roughness, "", "LR"),
        Line("reliability", found.reliability, FRACTION, "R"),
        Line("failure_probability", found.failure_probability, FRACTION, "1 − R"),
    ]
    answer.notes += source.notes if source else []
    return answer


def _stated(side: str, stated: Mapping[str, Any], unit: str) -> method.Summary:
    names = [f"{side}_{name}" for name in ("mean", "sd", "variance", "count")]
    mean, sd, variance, count = (stated[name] for name in names)
    require(mean is not None, names[0], "missing", f"Give it, or a file with a {side} column")
    one_of(**{names[1]: sd, names[2]: variance})
    require_not_negative(**({names[1]: sd.value} if sd else {names[2]: variance}))
    if count is not None:
        require_count(2, **{names[3]: count})
    centre = converted(mean, unit, names[0])
    sd = sd or Amount(math.sqrt(variance), mean.unit)
    # A spread is a difference, which matters between °F and °C.
    spread = converted(sd, unit, names[1]) - converted(sd._replace(value=0), unit, names[1])
    return method.Summary(centre, spread, count)


def _described(side: str, summary: method.Summary, confidence: float, unit: str) -> list[Line]:
    squared = f"{unit}²" if unit else ""
    on_mean, on_variance = summary.intervals(confidence) or (None, None)
    return [
        Line(f"{side}_count", summary.count),
        Line(f"{side}_mean", summary.mean, unit),
        Line(f"{side}_mean_interval", on_mean, unit),
        Line(f"{side}_variance", summary.variance, squared),
        Line(f"{side}_variance_interval", on_variance, squared),
    ]


def _test_normality(answer: Result, side: str, sample: list[float], significance: float) -> None:
    cause = obstacle(sample) if sample else "that needs the sample itself"
    test = None if cause else normality(sample, significance)
    answer.results += [
        Line(f"{side}_p_value", test and test.p_value, "", "Shapiro-Wilk"),
        Line(f"{side}_normal", test and test.normal, "", "whether p ≥ α"),
    ]
    if test is None:
        answer.notes.append(f"The {side} was not tested for normality: {cause}.")
    elif not test.normal:
        answer.notes.append(f"The {side} is not normal, so R cannot be trusted.")
