"""Whether a flawless run could be accepted at all."""

from collections.abc import Iterator

from chamberd.analysis import acceleration, ltfr
from chamberd.config import claim
from chamberd.config.rules.common import Setup, caution, checks_made, refuse
from chamberd.model.errors import Problem
from chamberd.model.plan import Plan
from chamberd.state.decision import required_exposure, target_rate

_FOR_A_TRIAL = 'For a trial, write level = "none" and least_duration = "none" under [decision]'


def in_plan(plan: Plan) -> Iterator[Problem]:
    last = next((stage.index for stage in reversed(plan.stages) if stage.earns), 0)
    if not any(stage.checks for stage in plan.stages[last:]):
        cause = "nothing is measured once the stress is over, so its exposure counts for nothing"
        yield refuse("sequence", cause, "End with a measure step, or give the stress a checkpoint")
        return
    judging = (plan.checks[name] for stage in plan.stages[last:] for name in stage.checks)
    is_judged = plan.tested_groups and plan.decision.acceptance_number is not None
    if is_judged and not any(check.judge for check in judging):
        cause = "every reading after the stress is only recorded, so nothing could fail"
        yield refuse("decision.acceptance_number", cause, 'Give a check a limit, or write "none"')
    yield from _samples(plan)
    yield from _decision(plan)
    yield from _acceleration(plan)


def on_station(setup: Setup) -> Iterator[Problem]:
    passed = setup.plan.lot.qualification
    if passed and passed.simulated and not (setup.bench.simulation or setup.rehearsal):
        cause = f"the run {passed.run} was simulated, so it qualifies no real lot"
        yield refuse("lot.qualification", cause, "Name a run on real instruments")


def _samples(plan: Plan) -> Iterator[Problem]:
    have, decision = len(plan.parts_among(plan.lot.specimens)), plan.decision
    needs = {f"checks.{name}.sample": c.sample or 1 for name, c in checks_made(plan).items()}
    needs = needs if plan.tested_groups else {}
    needs["decision.least_specimens"] = decision.least_specimens or 1
    needs["decision.acceptance_number"] = (decision.acceptance_number or 0) + 1
    key = max(needs, key=needs.__getitem__)
    if have < needs[key]:
        cause = f"{have} specimens are too few: `{key}` needs {needs[key]}"
        yield refuse("lot.specimens", cause, f"Test {needs[key]} or more")
    elif plan.lot.pulls and claim.followed(plan) < (decision.least_specimens or 1):
        cause = f"only {claim.followed(plan)} parts are left to see the test through"
        yield refuse("lot.pull", cause, "Pull fewer")
    elif (followed := claim.followed(plan)) < (decision.least_specimens or 1):
        cause = f"only {followed} specimens are measured after the stress"
        yield refuse("decision.least_specimens", cause, "Raise the checks' `sample`")


def _decision(plan: Plan) -> Iterator[Problem]:
    decision, unit = plan.decision, claim.unit(plan)
    if decision.least_duration > plan.duration:
        cause = f"the test lasts {plan.duration:g} {unit} of the {decision.least_duration:g} needed"
        remedy = f"Lengthen the stress. {_FOR_A_TRIAL}"
        yield refuse("decision.least_duration", cause, remedy)
    if decision.level and decision.rate:
        remedy = 'Keep one of the two. `level = "none"` takes the level away'
        yield refuse("decision.rate", "both a level and a rate are given", remedy)
    elif decision.acceptance_number is None:
        if target_rate(decision):
            cause = "a failure rate cannot be shown with no acceptance number"
            yield refuse("decision.acceptance_number", cause, "Give one, such as 0")
    elif required := required_exposure(decision):
        yield from _exposure(plan, required, decision.acceptance_number)


def _exposure(plan: Plan, required: float, allowed: int) -> Iterator[Problem]:
    basis, have = plan.basis, claim.followed(plan)
    if (stated := plan.decision.required_exposure) and stated < required:
        cause = f"{stated:,.10g} is under the exact {required:,.2f} unit-{basis}"
        yield refuse("decision.required_exposure", cause, "Raise it, or leave it out")
    if not plan.duration:
        yield refuse("sequence", "no step earns exposure", "Add a stress or cycle step")
    elif have > allowed and (have - allowed) * plan.duration < required * (1 - 1e-15):
        cause = (
            f"{have} specimens can never reach the {required:,.0f} unit-{basis} "
            f"that the decision needs, with {allowed} failures allowed"
        )
        longer = f"{ltfr.duration_needed(required, have, allowed) + 0.5:,.0f} {claim.unit(plan)}"
        more = ltfr.specimens_needed(min(required, 1e14 * plan.duration), plan.duration, allowed)
        yield refuse("lot.specimens", cause, f"Test {more:,} specimens, or run for {longer}")


def _acceleration(plan: Plan) -> Iterator[Problem]:
    decision = plan.decision
    at = "decision.acceleration" if decision.acceleration else "decision.acceleration_factor"
    if decision.acceleration_factor < 1:
        cause = f"a factor of {decision.acceleration_factor:.3g} makes the test milder than use"
        yield caution(at, cause, "Check that use and test are not swapped")
    for doubt in claim.doubts_of_acceleration(plan):
        yield caution(at, doubt[0].lower() + doubt[1:], "Support it with data, or test more gently")
    if decision.acceleration and decision.acceleration.model == "junction":
        given = decision.acceleration.inputs
        junction = acceleration.junction_temperature(
            given["test_temperature"], given["thermal_resistance"], given["test_power"]
        )
        if junction >= (hottest := acceleration.HOTTEST_SILICON_JUNCTION):
            cause = (
                f"the junctions reach {junction:.0f} °C, and silicon must stay under {hottest:g}"
            )
            yield caution(at, cause, "Lower the temperature or the power")
