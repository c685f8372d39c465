"""Method C's check that a test was valid: normal readings, all within ±3σ."""

import math
from pathlib import Path
from typing import Annotated

from chamberd.analysis import normality as method
from chamberd.analysis.checks import require, require_fraction
from chamberd.model.errors import BadInput, Problem
from chamberd.studies.calculators import parameters
from chamberd.studies.calculators.parameters import Encoding, Significance, Worksheet
from chamberd.studies.calculators.readings import Readings, from_run, from_table
from chamberd.studies.calculators.result import Line, Result, Table
from chamberd.studies.run_files import is_run

_FORMULA = "Valid if Shapiro-Wilk's p ≥ α, and every reading lies within x̄ ± 3s"
_SCALE = parameters.choice("the scale; log suits insulation resistance", ("linear", "log"))


def normality(
    file: Annotated[Path, parameters.file("a run file, or a table with a column of readings")],
    check: Annotated[str | None, parameters.text("the check, if a run has several")] = None,
    checkpoint: Annotated[
        int | None, parameters.count("the checkpoint, if not the run's last")
    ] = None,
    column: Annotated[str | None, parameters.text("the heading of a table's readings")] = None,
    scale: Annotated[str, _SCALE] = "linear",
    significance: Significance = 0.05,
    sheet: Worksheet = None,
    encoding: Encoding = None,
) -> Result:
    """Whether the readings after a test are normal and within ±3σ, as method C requires."""
    require_fraction(significance=significance)
    if is_run(file):
        require(column is None, "column", "this is a run file, not a table", "Use --check")
        readings = from_run(file, check, checkpoint)
    else:
        for name, value in {"check": check, "checkpoint": checkpoint}.items():
            require(value is None, name, f"{file} is not a run file", "Use --column for a table")
        readings = from_table(file, column, sheet, encoding)
    return _judge(file, readings, scale == "log", significance)


def _judge(file: Path, readings: Readings, logarithmic: bool, significance: float) -> Result:
    exact: list[tuple[str, float]] = []
    left_out: list[dict[str, object]] = []
    for name, seen in readings.observed:
        if seen is None:
            left_out.append({"specimen": name, "quality": "not_read", "value": None})
        elif seen.exact is None:
            left_out.append({"specimen": name, "quality": seen.quality.value, "value": seen.value})
        else:
            exact.append((name, seen.exact))
    values = [value for _, value in exact]
    if logarithmic and (unfit := next((name for name, value in exact if value <= 0), None)):
        cause = "a reading that is not above zero has no logarithm"
        raise BadInput(Problem(cause, "Use --scale linear", str(file), unfit))
    scaled = [*map(math.log, values)] if logarithmic else values
    if cause := method.obstacle(scaled):
        remedy = f"{len(left_out)} more are bounds, faults or missing" if left_out else ""
        raise BadInput(Problem(cause, remedy, str(file)))
    test, unit = method.normality(scaled, significance), readings.unit
    back = math.exp if logarithmic else float
    # A reading that is missing from the test could be the very one that fails it.
    valid = None if left_out and test.valid else test.valid
    results = [
        Line("count", test.count, "", "the readings tested"),
        Line("mean", back(test.mean), unit, "geometric" if logarithmic else "x̄"),
        Line("sd", test.sd, "" if logarithmic else unit, "s, of ln x" if logarithmic else "s"),
        Line("limits", tuple(map(back, test.limits)), unit, "x̄ ± 3s"),
        Line("w", test.w, "", "Shapiro-Wilk's statistic"),
        Line("p_value", test.p_value),
        Line("normal", test.normal, "", "whether p ≥ α"),
        Line("within_limits", not test.outside),
        Line("valid", valid, "", "whether both hold"),
    ]
    outside = [{"specimen": exact[at][0], "value": values[at]} for at in test.outside]
    tables = [
        Table("outside", outside, {"value": unit}),
        Table("left_out", left_out, {"value": unit}),
    ]
    return Result([_FORMULA], results, tables, [*_advice(valid, test.count), *readings.notes])


def _advice(valid: bool | None, count: int) -> list[str]:
    advice = {
        None: ["Undecided: the specimens left out have no exact reading to test."],
        False: ["The test is not valid by method C. Repeat it, or rethink the acceleration."],
    }.get(valid, [])
    if count < method.FEWEST_FOR_LIMITS:
        advice.append(f"Among {count} readings none can lie beyond 3s, so the limits say nothing.")
    return advice
