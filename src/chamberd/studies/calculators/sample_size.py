"""How many specimens: by the c = 0 table, by LTPD, or to demonstrate a Weibull life."""

from typing import Annotated

from chamberd.analysis import sampling
from chamberd.analysis.checks import require
from chamberd.analysis.demonstration import Demonstration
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

_BINOMIAL = "P(X ≤ c) ≤ 1 − CL, where X is binomial, of n with p"


def c0(
    lot_size: Annotated[int | None, parameters.count("the boards in the lot")] = None,
    index: Annotated[float | None, parameters.number("the check's AQL index")] = None,
) -> Result:
    """The sample in which no defect may be found: the c = 0 table, or one lot's entry in it."""
    answer = Result(["n = the c = 0 table's entry (method A), or the whole lot if that is smaller"])
    indices = sampling.C0_INDICES if index is None else (index,)
    if lot_size is not None and index is not None:
        answer.results.append(Line("specimens", sampling.c0_sample_size(lot_size, index), "", "n"))
        return answer
    rows = [
        {"lot_size" if lot_size else "lots_up_to": lot}
        | {f"{each:g}": sampling.c0_sample_size(lot, each) for each in indices}
        for lot in (sampling.C0_TABLE if lot_size is None else [lot_size])
    ]
    answer.tables.append(Table("specimens_by_index", rows))
    return answer


def ltpd(
    ltpd: Annotated[
        float | None, parameters.fraction("p, the defective share to be rejected")
    ] = None,
    specimens: Specimens = None,
    confidence: Confidence = 0.9,
    acceptance_number: AcceptanceNumber = 0,
) -> Result:
    """The sample for a lot tolerance percent defective, or the LTPD that a sample proves."""
    one_of(ltpd=ltpd, specimens=specimens)
    if ltpd is not None:
        fewest = sampling.ltpd_sample_size(ltpd, confidence, acceptance_number)
        result = Line("specimens", fewest, "", "the least n")
    else:
        proven = sampling.proven_fraction(specimens or 0, confidence, acceptance_number)
        result = Line("ltpd", proven, FRACTION, "the least p")
    return Result(
        [_BINOMIAL], [result], notes=["The lot is taken to be far larger than the sample."]
    )


def demonstration(
    life: Annotated[float, parameters.span("L, the life in use")],
    shape: Annotated[float, parameters.number("β, the Weibull shape assumed")],
    reliability: Annotated[float | None, parameters.fraction("R at L; 90% for a B10 life")] = None,
    specimens: Specimens = None,
    duration: Duration = None,
    confidence: Confidence = 0.9,
    acceptance_number: AcceptanceNumber = 0,
    acceleration_factor: AccelerationFactor = 1.0,
) -> Result:
    """A Weibull plan that demonstrates a life, where the failure rate changes with age.

    Give two of --reliability, --specimens and --duration to find the third.
    """
    known = sum(value is not None for value in (reliability, specimens, duration))
    require(known == 2, "", "give two of --reliability, --specimens and --duration")
    plan = Demonstration(life, shape, confidence, acceptance_number, acceleration_factor)
    match reliability, specimens, duration:
        case float(r), None, float(t):
            result = Line("specimens", plan.specimens(r, t), "", "the least n")
        case float(r), int(n), None:
            result = Line("duration", plan.duration(r, n), "h", "the least t")
        case None, int(n), float(t):
            result = Line(
                "reliability", plan.reliability(n, t), FRACTION, "the R that a pass proves"
            )
    note = "The answer is only as good as β. Try the least and the greatest that you could believe."
    return Result([f"{_BINOMIAL} = 1 − R^((AF · t/L)^β)"], [result], notes=[note])
