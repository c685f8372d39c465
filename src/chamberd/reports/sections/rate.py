"""The failure rate, worked out step by step so that it can be checked with a table of χ²."""

import math
from collections import Counter
from collections.abc import Iterator

from chamberd.analysis import ltfr
from chamberd.analysis.acceleration import MODELS
from chamberd.model.text import counted, exposure_unit, figure, percent, show_rate, show_total
from chamberd.reports import words
from chamberd.reports.document import Block, Heading, Paragraph, annexed, table
from chamberd.reports.evidence import Evidence, Grouped

_MOST_GROUPS = 12

Line = tuple[str, str, str]  # What is worked out, how, and the result.


def is_stated(run: Evidence, one: Grouped) -> bool:
    """A rate is given where the plan asks for one, or has a factor to bring one into use."""
    bound = one.summary["ltfr"]
    in_use = one.plan.decision.acceleration_factor != 1 and not run.is_stepped
    asked = bound["required_exposure"] or (in_use and one.plan.purpose == "life")
    return bool(bound["upper_rate"] and asked and one.summary["decision"] != "invalid")


def needed(one: Grouped) -> str:
    return f"{math.ceil(one.summary['ltfr']['required_exposure']):,}"


def in_words(run: Evidence, one: Grouped) -> str | None:
    ltfr, basis = one.summary["ltfr"], run.plan.basis
    if not is_stated(run, one):
        return None
    bound = f"At most {show_rate(ltfr['upper_rate'], basis)}, at {percent(ltfr['confidence'])}"
    in_use = f"in use, by an acceleration factor of {figure(ltfr['acceleration_factor'])}"
    where = in_use if ltfr["acceleration_factor"] != 1 else "at the test's conditions"
    target = f". To be shown: {_target(one)}" if ltfr["rate"] else ""
    return f"{bound} confidence, {where}{target}"


def failure_rate(run: Evidence) -> Iterator[Block]:
    if not (stated := [one for one in run.tested if is_stated(run, one)]):
        return
    yield Heading("Failure rate")
    for one in stated:
        said = [in_words(run, one), words.changing_rate(one.life)]
        yield Paragraph(
            f"{one.label}: " * bool(one.label) + " ".join(f"{text}." for text in said if text)
        )
    yield Paragraph(
        "The bound is one-sided, by chi-square, and holds for a constant rate in a test that ends "
        f"at a set time. {' '.join(dict.fromkeys(map(_acceleration, stated)))}"
    )
    workings = (block for one in stated for block in _calculation(run, one))
    yield from annexed("Failure-rate calculation", "{} has the calculation.", workings)


def _target(one: Grouped) -> str:
    bound = one.summary["ltfr"]
    level = f" (level {bound['level']})" if bound["level"] else ""
    return show_rate(bound["rate"], one.plan.basis) + level


def _calculation(run: Evidence, one: Grouped) -> Iterator[Block]:
    whose = f"{one.label}: " * bool(one.label)
    yield from table(
        f"{whose}Each {one.unit} earns exposure up to its last good reading only.",
        {
            "Outcome": "w",
            f"{one.unit.capitalize()}s": "r",
            "Each earned": "r",
            f"Unit-{run.plan.basis}": "r",
        },
        _earnings(run, one),
    )
    yield from table(
        f"{whose}The calculation. χ²(p; ν) is the p quantile of chi-square with ν degrees of "
        "freedom.",
        {"Step": "r", "Quantity": "w", "Working": "w", "Result": "w"},
        [(str(n), *line) for n, line in enumerate([*_required(one), *_achieved(one)], 1)],
    )


def _earnings(run: Evidence, one: Grouped) -> Iterator[tuple[str, ...]]:
    lives = one.lot.part_lives()
    for outcome, failed in (("Survived", False), ("Failed", True)):
        counts = Counter(life.lower or 0.0 for life in lives if (life.upper is not None) == failed)
        groups = [{earned: count} for earned, count in sorted(counts.items(), reverse=True)]
        for group in groups if len(groups) <= _MOST_GROUPS else [counts]:
            each = words.exposures([min(group), max(group)], run.plan.basis)
            total = math.fsum(earned * count for earned, count in group.items())
            yield outcome, f"{sum(group.values()):,}", each, _amount(total)
    yield "Total, T", f"{len(lives):,}", "", _amount(one.summary["ltfr"]["total_exposure"])


def _required(one: Grouped) -> Iterator[Line]:
    rule, bound = one.plan.decision, one.summary["ltfr"]
    per = "per hour" if one.plan.basis == "hours" else "per cycle"
    if bound["rate"] and (allowed := rule.acceptance_number) is not None:
        chi = 2 * ltfr.poisson_bound(allowed, rule.confidence)
        exact = ltfr.required_exposure(
            bound["rate"], rule.confidence, allowed, rule.acceleration_factor
        )
        yield "Rate to be shown, λ₀", _target(one), f"{figure(bound['rate'], 4)} {per}"
        working = f"χ²({rule.confidence:g}; 2c + 2), with c = {counted(allowed, 'failure')} allowed"
        yield "Quantile for the plan", working, f"{chi:.4f}"
        working = (
            f"χ² / (2 · AF · λ₀) = {chi:.4f} / (2 · {_factor(one)} · {figure(bound['rate'], 4)})"
        )
        yield "Exposure needed", working, f"{math.ceil(exact):,} unit-{one.plan.basis}"
    if rule.required_exposure:
        stated = show_total(rule.required_exposure, one.plan.basis)
        yield "Exposure that the plan states", "where there are two, the larger applies", stated


def _achieved(one: Grouped) -> Iterator[Line]:
    bound, failures, basis = one.summary["ltfr"], one.summary["failed_parts"], one.plan.basis
    total, upper, unit = bound["total_exposure"], bound["upper_rate"], exposure_unit(basis)
    yield "Exposure earned, T", "the sum above", f"{_amount(total)} unit-{basis}"
    chi = 2 * ltfr.poisson_bound(failures, bound["confidence"])
    suspects = ", suspect ones included" * bool(one.lot.named("suspect"))
    working = f"χ²({bound['confidence']:g}; 2r + 2), with r = {counted(failures, 'failure')}"
    yield "Quantile for the result", working + suspects, f"{chi:.4f}"
    yield (
        f"Upper bound at {percent(bound['confidence'])}, λ",
        f"χ² / (2 · AF · T) = {chi:.4f} / (2 · {_factor(one)} · {_amount(total)})",
        f"{figure(upper, 4)} per {basis.removesuffix('s')}",
    )
    if basis == "hours":
        both = f"{show_rate(upper, basis)}; {figure(bound['upper_fit'])} FIT"
        yield "In other units", "λ · 10⁵ and λ · 10⁹", both
    yield "MTBF, lower bound", "1 / λ", f"{figure(bound['mtbf_lower'])} {unit}"


def _acceleration(one: Grouped) -> str:
    rule = one.plan.decision
    if rule.acceleration is None and rule.acceleration_factor == 1:
        return "The acceleration factor AF is 1: the rate is that at the test's own conditions."
    lead = f"The rate is that in use, by an acceleration factor AF of {_factor(one)}"
    doubt = "The bound does not include the uncertainty of AF."
    if rule.acceleration is None:
        return f"{lead}, which the plan states without a model. {doubt}"
    model = MODELS.get(rule.acceleration.model)
    known = {each.name: each.unit for each in model.inputs} if model else {}
    inputs = ", ".join(
        f"{words.plain(name)} = {value:g} {known.get(name, '')}".strip()
        for name, value in rule.acceleration.inputs.items()
    )
    formula = f" ({model.formula})" if model else ""
    return f"{lead}, from the {rule.acceleration.model} model{formula}, with {inputs}. {doubt}"


def _factor(one: Grouped) -> str:
    return figure(one.plan.decision.acceleration_factor, 5)


def _amount(total: float) -> str:
    return f"{round(total, 1):,.12g}"
