"""The chance that a solder joint yields, and how that chance moves with one variable (method E)."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from chamberd.analysis.checks import require, require_not_negative, require_positive
from chamberd.studies.calculators import parameters
from chamberd.studies.calculators.calculator import REQUIRED, Option, converted
from chamberd.studies.calculators.parameters import FRACTION, Amount
from chamberd.studies.calculators.result import Line, Result, Table

if TYPE_CHECKING:
    from chamberd.analysis.solder import Joint

# Each variable's meaning, its unit, and the scatter that method E gives it.
_VARIABLES = {
    "yield_strength": ("σY, the solder's yield strength", "MPa", 0.015),
    "shear_modulus": ("G, the solder's shear modulus", "GPa", 0.02),
    "board_cte": ("αboard, the board's expansion", "ppm/K", 0.025),
    "part_cte": ("αpart, the part's expansion", "ppm/K", 0.025),
    "distance": ("L, the distance from the neutral point", "mm", 0.02),
    "height": ("h, the joint's height", "mm", 0.03),
}
_SWEPT = {name: (meaning, unit) for name, (meaning, unit, _) in _VARIABLES.items()}
_SWEPT["mismatch"] = ("Δα, the mismatch in expansion", "ppm/K")
JOINT = {
    name: Option(parameters.number(meaning, unit), REQUIRED)
    for name, (meaning, unit, _) in _VARIABLES.items()
} | {
    f"{name}_cov": Option(parameters.fraction(f"the C.O.V. of {meaning.partition(',')[0]}"), cov)
    for name, (meaning, _, cov) in _VARIABLES.items()
}
_SWING = "ΔT, the temperature swing"
_FORMULA = (
    "Z = σY/2 − τ, where τ = G · (αboard − αpart) · (L/h) · ΔT",
    "β = μZ/σZ with Z made linear, and PF = Φ(−β)",
)
_MOST_POINTS, _MOST_SWINGS = 201, 8


def solder(
    swing: Annotated[float, parameters.number(_SWING, "K")],
    trials: Annotated[
        int, parameters.count("the joints drawn for the Monte Carlo check")
    ] = 1_000_000,
    seed: Annotated[int, parameters.count("the seed of that check")] = 0,
    **variables: float,
) -> Result:
    """The chance that a solder joint yields in shear, and which variable matters most."""
    from chamberd.analysis import solder as method

    joint = _joint(variables, swing)
    drawn = method.monte_carlo(joint, trials, seed)
    means, design = method.at_the_means(joint), method.at_the_design_point(joint)
    answer = Result([*_FORMULA])
    answer.results = [
        Line("shear_stress", joint.shear_stress, "MPa", "τ at the means"),
        Line("beta_at_means", means and means.beta, "", "Z made linear at the means"),
        Line("failure_probability_at_means", means and means.failure_probability, FRACTION),
        Line("beta", design and design.beta, "", "at the design point"),
        Line("failure_probability", design and design.failure_probability, FRACTION, "PF"),
        Line("monte_carlo", drawn.failure_probability, FRACTION, "the share of trials with Z < 0"),
        Line("standard_error", drawn.standard_error, FRACTION, "of that share"),
        Line("either_direction", drawn.either_direction, FRACTION, "the share with |τ| > σY/2"),
    ]
    if design is None:
        answer.notes.append("There is no design point: no likely joint lies on Z = 0.")
    else:
        ranked = sorted(design.importance, key=design.importance.__getitem__, reverse=True)
        rows = [
            {"variable": name, "mean": joint.means[name], "design_point": design.point[name]}
            | {"unit": _SWEPT[name][1], "importance": design.importance[name]}
            for name in ranked
        ]
        answer.tables.append(Table("variables", rows, {"importance": FRACTION}))
        answer.results.append(Line("most_important", ranked[0], "", "by its share of σZ²"))
    if drawn.failure_probability * trials < 10:
        answer.notes.append("Fewer than 10 trials failed, so the Monte Carlo check says little.")
    if drawn.either_direction > 1.1 * drawn.failure_probability:
        answer.notes.append(
            "PF leaves out joints whose mismatch is reversed: see either direction."
        )
    return answer


def solder_sweep(
    vary: Annotated[str, parameters.choice("the variable", [n.replace("_", "-") for n in _SWEPT])],
    start: Annotated[Amount, parameters.amount("its first value")],
    end: Annotated[Amount, parameters.amount("its last value")],
    swing: Annotated[
        list[float], parameters.number(f"{_SWING}; may be repeated", "K", repeatable=True)
    ],
    points: Annotated[int, parameters.count("the values from first to last")] = 21,
    plot: Annotated[Path | None, parameters.file("a .png, .svg or .pdf", positional=False)] = None,
    **variables: float,
) -> Result:
    """A solder joint's chance of yielding as one variable changes, for each swing."""
    from chamberd.analysis.solder import sweep

    name = vary.replace("-", "_")
    meaning, unit = _SWEPT[name]
    first, last = converted(start, unit, "start"), converted(end, unit, "end")
    (require_not_negative if name == "mismatch" else require_positive)(start=first)
    require(last > first, "end", "it must be above the start")
    require(2 <= points <= _MOST_POINTS, "points", f"{points} is not from 2 to {_MOST_POINTS}")
    require(len(swing) <= _MOST_SWINGS, "swing", f"it may be given {_MOST_SWINGS} times at most")
    values = [float(f"{first + (last - first) * n / (points - 1):.12g}") for n in range(points)]
    found = sweep(_joint(variables, swing[0]), name, values, swing)
    if plot is not None:
        from chamberd.plots.solder import save_sweep

        save_sweep(found, f"{meaning} ({unit})", plot)
    rows = [
        {"swing": each, name: value, "failure_probability": chance}
        for each, chances in found.curves.items()
        for value, chance in zip(values, chances, strict=True)
    ]
    table = Table("sweep", rows, {"swing": "K", name: unit, "failure_probability": FRACTION})
    notes = ["PF is at the design point. Each C.O.V. stays the same as its mean moves."]
    notes += ["The mismatch is set by moving the larger expansion."] if name == "mismatch" else []
    return Result([*_FORMULA], tables=[table], notes=notes)


def _joint(variables: Mapping[str, float], swing: float) -> "Joint":
    from chamberd.analysis.solder import Joint

    means = {name: variables[name] for name in _VARIABLES}
    return Joint(means, {name: variables[f"{name}_cov"] for name in _VARIABLES}, swing)
