"""Plans and bounds at a constant failure rate (methods A and B)."""

from typing import Annotated

from chamberd.analysis import ltfr as plans
from chamberd.analysis.checks import require, require_count, require_positive
from chamberd.studies.calculators import parameters
from chamberd.studies.calculators.calculator import one_of
from chamberd.studies.calculators.parameters import (
    FRACTION,
    AccelerationFactor,
    AcceptanceNumber,
    Confidence,
    Duration,
    Specimens,
)
from chamberd.studies.calculators.result import Line, Result, Table

Level = Annotated[str | None, parameters.choice("the failure-rate level", plans.LEVELS)]
Rate = Annotated[float | None, parameters.rate("LTFR, in place of a level")]

_REQUIRED = "T = χ²(CL; 2c + 2) / (2 · AF · LTFR)"
_CONSTANT = "The failure rate is taken as constant. If it is not, see `calc demonstration`."
_MULTIPLES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10)


def ltfr(
    level: Level = None,
    rate: Rate = None,
    confidence: Confidence = 0.6,
    acceptance_number: AcceptanceNumber = 0,
    acceleration_factor: AccelerationFactor = 1.0,
    specimens: Specimens = None,
    duration: Duration = None,
) -> Result:
    """The exposure, specimens or duration that prove a failure rate.

    Give --duration to find the specimens, --specimens to find the duration, or both to check them.
    """
    rate, c, af = _rate(level, rate), acceptance_number, acceleration_factor
    required = plans.required_exposure(rate, confidence, c, af)
    results = [
        Line("rate", rate, "/h", "LTFR, the rate to be proved"),
        Line("required_exposure", required, "unit-hours", "T, to be earned on test"),
    ]
    answer = Result([_REQUIRED], results, notes=[_CONSTANT])
    if specimens is not None or duration is not None:
        answer.formula.append("(n − c) · t ≥ T, since the c failures allowed may earn nothing")
    if duration is not None:
        fewest = plans.specimens_needed(required, duration, c)
        results.append(Line("specimens", fewest, "", "the least n for this duration"))
    if specimens is not None:
        shortest = plans.duration_needed(required, specimens, c)
        results.append(Line("duration", shortest, "h", "the least t for these specimens"))
    if specimens is not None and duration is not None:
        proven = plans.upper_rate(c, (specimens - c) * duration, confidence, af)
        results += [
            Line("upper_rate", proven, "/h", "the rate proved if c fail"),
            Line("sufficient", specimens >= fewest, "", "whether the given n and t earn T"),
        ]
    return answer


def oc(
    level: Level = None,
    rate: Rate = None,
    confidence: Confidence = 0.6,
    acceptance_number: AcceptanceNumber = 0,
    acceleration_factor: AccelerationFactor = 1.0,
    specimens: Specimens = None,
    duration: Duration = None,
    true_rate: Annotated[
        list[float] | None, parameters.rate("λ, a rate to show; may be repeated", repeatable=True)
    ] = None,
) -> Result:
    """The operating characteristic: a lot's chance of passing, by its true failure rate.

    For the plan that just earns its exposure, or else for --specimens and --duration.
    """
    rate, c, af = _rate(level, rate), acceptance_number, acceleration_factor
    exposure = plans.required_exposure(rate, confidence, c, af)
    formula = [_REQUIRED, "P(accept) = P(X ≤ c), where X is Poisson with mean AF · λ · T"]
    if specimens is not None and duration is not None:
        require_count(c + 1, specimens=specimens)
        require_positive(duration=duration)
        exposure, formula[0] = specimens * duration, "T = n · t"
        formula.append("Not replaced: X is binomial, of n with p = 1 − exp(−AF · λ · t)")
    else:
        require(specimens is duration, "", "give both --specimens and --duration, or neither")

    def point(true: float) -> dict[str, float]:
        require(true >= 0, "true_rate", f"{true:g} is not zero or more")
        chances = {"acceptance": plans.acceptance_probability(true, exposure, c, af)}
        if specimens and duration:
            exact = plans.lot_acceptance_probability(true, specimens, duration, c, af)
            chances["not_replaced"] = exact
        return {"true_rate": true, "times_ltfr": float(f"{true / rate:.14g}"), **chances}

    rates = true_rate or [float(f"{multiple * rate:.14g}") for multiple in _MULTIPLES]
    units = {"true_rate": "/h", "acceptance": FRACTION, "not_replaced": FRACTION}
    likely = plans.upper_rate(c, exposure, 0.05, af)
    results = [
        Line("total_exposure", exposure, "unit-hours", "T"),
        Line("consumer_risk", point(rate)["acceptance"], FRACTION, "P(accept) at the LTFR"),
        Line("acceptable_rate", likely, "/h", "the λ that passes 95 times in 100"),
    ]
    return Result(formula, results, [Table("curve", [*map(point, rates)], units)], [_CONSTANT])


def mtbf(
    specimens: Specimens = None,
    duration: Duration = None,
    exposure: Annotated[float | None, parameters.span("T, unit-hours, in place of n and t")] = None,
    failures: Annotated[int, parameters.count("r, the failures seen or allowed")] = 0,
    confidence: Confidence = 0.6,
    acceleration_factor: AccelerationFactor = 1.0,
) -> Result:
    """The lower bound on the MTBF that a test of fixed length shows."""
    one_of(exposure=exposure, duration=duration)
    one_of(exposure=exposure, specimens=specimens)
    answer = Result(["MTBF ≥ 2 · AF · T / χ²(CL; 2r + 2)"], notes=[_CONSTANT])

    def bound(earned: float) -> float:
        return plans.mtbf_lower_bound(failures, earned, confidence, acceleration_factor)

    if exposure is None:
        assert specimens is not None and duration is not None
        require_count(1, specimens=specimens)
        require_positive(duration=duration)
        exposure = specimens * duration
        answer.formula.append("T = n · t, with any failed specimen replaced at once")
        if 0 < failures <= specimens:
            worst = bound((specimens - failures) * duration)
            meaning = "at worst, if none is replaced: T = (n − r) · t"
            answer.results.append(Line("mtbf_not_replaced", worst, "h", meaning))
    require_positive(exposure=exposure)
    answer.results[:0] = [
        Line("total_exposure", exposure, "unit-hours", "T"),
        Line("upper_rate", 1 / bound(exposure), "/h", "1/MTBF"),
        Line("mtbf", bound(exposure), "h", "the one-sided lower bound, in use"),
    ]
    return answer


def _rate(level: str | None, rate: float | None) -> float:
    one_of(level=level, rate=rate)
    return plans.LEVELS[str(level)] if rate is None else rate
