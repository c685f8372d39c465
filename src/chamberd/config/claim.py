"""What a plan can prove, worked out before it runs."""

from chamberd.analysis import acceleration, ltfr, sampling
from chamberd.model.plan import Plan
from chamberd.state.decision import required_exposure, target_rate


def unit(plan: Plan) -> str:
    return "h" if plan.basis == "hours" else "cycles"


def followed(plan: Plan) -> int:
    """How many parts are still measured at the end, and so can earn the whole exposure."""
    last = next((stage.index for stage in reversed(plan.stages) if stage.earns), 0)
    names = {name for stage in plan.stages[last:] for name in stage.checks}
    gone = {*plan.lot.pulls, *plan.lot.replaces.values()}
    read = ([one for one in plan.specimens_for(name) if one not in gone] for name in names)
    return max((len(plan.parts_among(specimens)) for specimens in read), default=0)


def doubts_of_acceleration(plan: Plan) -> list[str]:
    model = plan.decision.acceleration
    return acceleration.cautions(plan.decision.acceleration_factor, model.inputs if model else {})


def best_case(plan: Plan) -> dict[str, object]:
    """The bounds that a run would earn with no failure, and with every failure allowed."""
    decision, specimens = plan.decision, followed(plan)
    confidence, factor = decision.confidence, decision.acceleration_factor

    def outcome(failures: int) -> dict[str, float | None]:
        # A specimen that fails may have earned nothing.
        exposure = (specimens - failures) * plan.duration
        upper = ltfr.upper_rate(failures, exposure, confidence, factor) if exposure > 0 else None
        return {
            "failures": failures,
            "total_exposure": exposure,
            "upper_rate": upper,
            "mtbf_at_least": 1 / upper if upper else None,
            "fraction_failing_at_most": sampling.proven_fraction(specimens, confidence, failures)
            if specimens > failures
            else 1.0,
        }

    return {
        "level": decision.level,
        "rate": target_rate(decision),
        "confidence": confidence,
        "acceptance_number": decision.acceptance_number,
        "acceleration_factor": factor,
        "acceleration_model": decision.acceleration and decision.acceleration.model,
        "required_exposure": required_exposure(decision),
        "demonstration": decision.weibull and decision.weibull.in_words(unit(plan), confidence),
        "specimens": specimens,
        "stands_for": plan.duration * factor,
        "outcomes": [outcome(n) for n in sorted({0, decision.acceptance_number or 0})],
    }
