"""The failure-rate calculation, step by step, so that it can be checked with a table of χ²."""

import math
from collections import Counter
from collections.abc import Iterator

from chamberd.analysis import ltfr
from chamberd.analysis.acceleration import MODELS
from chamberd.model.text import counted, exposure_unit, figure, percent, show_rate, show_total
from chamberd.reports import words
from chamberd.reports.document import Block, Heading, Paragraph, table
from chamberd.reports.evidence import Evidence

_MOST_GROUPS = 12

Line = tuple[str, str, str]  # What is worked out, how, and the result.


def is_stated(run: Evidence) -> bool:
    """Unless the plan asks for a rate, none is given for a qualification or a changing stress."""
    bound = run.summary["ltfr"]
    meaningful = run.plan.purpose == "life" and not run.is_stepped
    return bool(bound["upper_rate"] and (bound["required_exposure"] or meaningful))


def needed(run: Evidence) -> str:
    return f"{math.ceil(run.summary['ltfr']['required_exposure']):,}"


def target(run: Evidence) -> str:
    bound = run.summary["ltfr"]
    level = f" (level {bound['level']})" if bound["level"] else ""
    return show_rate(bound["rate"], run.plan.basis) + level


def calculation(run: Evidence) -> Iterator[Block]:
    bound = run.summary["ltfr"]
    yield Heading("Failure-rate calculation")
    if not is_stated(run) and not bound["required_exposure"]:
        yield Paragraph(f"The plan sets out to prove no failure rate. {_why_none(run)}")
        return
    aim = (
        f"The rate to be shown is {target(run)}." if bound["rate"] else "The plan asks for no rate."
    )
    yield Paragraph(
        f"{aim} The bound below is one-sided, and holds for a constant failure rate in a test "
        "that ends at a set time. It is information: the decision rule alone decides."
    )
    yield from table(
        "Each specimen earns exposure up to its last good reading only.",
        {"Outcome": "w", "Specimens": "r", "Each earned": "r", f"Unit-{run.plan.basis}": "r"},
        _earnings(run),
    )
    yield from table(
        "The calculation. χ²(p; ν) is the p quantile of chi-square with ν degrees of freedom.",
        {"Step": "r", "Quantity": "w", "Working": "w", "Result": "w"},
        [(str(n), *line) for n, line in enumerate([*_required(run), *_achieved(run)], 1)],
    )
    yield Paragraph(_acceleration(run))
    if caution := words.changing_rate(run.summary["life"]):
        yield Paragraph(f"{caution}.", "caution")


def _why_none(run: Evidence) -> str:
    if run.plan.purpose == "qualification":
        return "A qualification judges the lot by the number of its failures alone."
    if run.is_stepped:
        return "The stress changes from step to step, so no one rate describes the test."
    return "No exposure has been earned yet, so no rate can be bounded."


def _earnings(run: Evidence) -> Iterator[tuple[str, ...]]:
    lives = run.lot.lives()
    for outcome, failed in (("Survived", False), ("Failed", True)):
        counts = Counter(life.lower or 0.0 for life in lives if (life.upper is not None) == failed)
        groups = [{earned: count} for earned, count in sorted(counts.items(), reverse=True)]
        for group in groups if len(groups) <= _MOST_GROUPS else [counts]:
            each = run.at(max(group))
            each = each if len(group) == 1 else f"{run.at(min(group))} to {each}"
            total = math.fsum(earned * count for earned, count in group.items())
            yield outcome, f"{sum(group.values()):,}", each, _amount(total)
    if lives:
        yield "Total, T", f"{len(lives):,}", "", _amount(run.summary["ltfr"]["total_exposure"])


def _required(run: Evidence) -> Iterator[Line]:
    rule, bound = run.plan.decision, run.summary["ltfr"]
    per = "per hour" if run.plan.basis == "hours" else "per cycle"
    if bound["rate"] and (allowed := rule.acceptance_number) is not None:
        chi = 2 * ltfr.poisson_bound(allowed, rule.confidence)
        exact = ltfr.required_exposure(
            bound["rate"], rule.confidence, allowed, rule.acceleration_factor
        )
        yield "Rate to be shown, λ₀", target(run), f"{figure(bound['rate'], 4)} {per}"
        working = f"χ²({rule.confidence:g}; 2c + 2), with c = {counted(allowed, 'failure')} allowed"
        yield "Quantile for the plan", working, f"{chi:.4f}"
        working = (
            f"χ² / (2 · AF · λ₀) = {chi:.4f} / (2 · {_factor(run)} · {figure(bound['rate'], 4)})"
        )
        yield "Exposure needed", working, f"{math.ceil(exact):,} unit-{run.plan.basis}"
    if rule.required_exposure:
        stated = show_total(rule.required_exposure, run.plan.basis)
        yield "Exposure that the plan states", "where there are two, the larger applies", stated


def _achieved(run: Evidence) -> Iterator[Line]:
    bound, failures, basis = run.summary["ltfr"], run.summary["failures"], run.plan.basis
    total, upper, unit = bound["total_exposure"], bound["upper_rate"], exposure_unit(basis)
    yield "Exposure earned, T", "the sum above", f"{_amount(total)} unit-{basis}"
    if not upper:
        return
    chi = 2 * ltfr.poisson_bound(failures, bound["confidence"])
    suspects = ", suspect ones included" * bool(run.summary["suspect"])
    working = f"χ²({bound['confidence']:g}; 2r + 2), with r = {counted(failures, 'failure')}"
    yield "Quantile for the result", working + suspects, f"{chi:.4f}"
    yield (
        f"Upper bound at {percent(bound['confidence'])}, λ",
        f"χ² / (2 · AF · T) = {chi:.4f} / (2 · {_factor(run)} · {_amount(total)})",
        f"{figure(upper, 4)} per {basis.removesuffix('s')}",
    )
    if basis == "hours":
        both = f"{show_rate(upper, basis)}; {figure(bound['upper_fit'])} FIT"
        yield "In other units", "λ · 10⁵ and λ · 10⁹", both
    yield "MTBF, lower bound", "1 / λ", f"{figure(bound['mtbf_lower'])} {unit}"


def _acceleration(run: Evidence) -> str:
    rule = run.plan.decision
    if rule.acceleration is None and rule.acceleration_factor == 1:
        return "The acceleration factor AF is 1: the rate is that at the test's own conditions."
    lead = f"The rate is that in use, by an acceleration factor AF of {_factor(run)}"
    doubt = "The bound does not include the uncertainty of AF."
    if rule.acceleration is None:
        return f"{lead}, which the plan states without a model. {doubt}"
    model = MODELS.get(rule.acceleration.model)
    known = {one.name: one.unit for one in model.inputs} if model else {}
    inputs = ", ".join(
        f"{name} = {value:g} {known.get(name, '')}".strip()
        for name, value in rule.acceleration.inputs.items()
    )
    formula = f" ({model.formula})" if model else ""
    return f"{lead}, from the {rule.acceleration.model} model{formula}, with {inputs}. {doubt}"


def _factor(run: Evidence) -> str:
    return figure(run.plan.decision.acceleration_factor, 5)


def _amount(total: float) -> str:
    return f"{round(total, 1):,.12g}"
