"""The acceptance rule as it is written: rates with units, and an acceleration model for the AF."""

import re
from dataclasses import replace

from pydantic import ValidationError

from chamberd.analysis import acceleration
from chamberd.analysis.demonstration import Demonstration
from chamberd.config.document import Table
from chamberd.config.findings import Findings
from chamberd.model import units
from chamberd.model.decision import Acceleration, Decision, WeibullPlan
from chamberd.model.errors import BadInput, Problem
from chamberd.model.plan import Plan
from chamberd.model.text import suggest

AT = "decision.acceleration"
_PACE = "test_cycles_a_day"  # The steps set only its greatest value, so a plan may state less.
_RATE = re.compile(r"(\d[\d.]*(?:e[-+]?\d+)?) ?(?:(FIT)|(%)? ?(?:/|per) ?(\d*) ?(\w+))", re.I)
_RATE_FORMS = 'Write it like "0.5 %/1000 h", "200 FIT" or "1e-6 /cycle"'


def completed(plan: Plan, written: Table, findings: Findings) -> Plan:
    """Adds the keys of `written`, which can be read only once the steps are known."""
    unit = "h" if plan.basis == "hours" else "cycles"
    values: Table = {}
    for key, value in written.items():
        if key == "weibull":
            continue
        try:
            if key == "acceleration":
                values |= _accelerated(plan, value)
            elif key == "rate":
                values[key] = _rate(value, unit)
            else:
                values[key] = _exposure(value, unit)
        except BadInput as error:
            findings.extend(replace(p, place=f"{AT}.{p.place}".rstrip(".")) for p in error.problems)
            findings.doubt("lot.specimens")
        except ValueError as error:
            cause, _, remedy = str(error).partition(". ")
            findings.add(f"decision.{key}", cause, remedy or f"Give it in {unit}")
    if "acceleration" in written and "acceleration_factor" in plan.decision.model_fields_set:
        remedy = 'Keep one of the two. `acceleration = "none"` takes the model away'
        findings.add(f"{AT}_factor", "the factor is both stated and modelled", remedy)
    decision = plan.decision.model_copy(update=values)
    if "weibull" in written:
        decision = _by_a_weibull_plan(decision, written["weibull"], plan.duration, unit, findings)
    return plan.model_copy(update={"decision": decision})


def _by_a_weibull_plan(
    decision: Decision, written: object, duration: float, unit: str, findings: Findings
) -> Decision:
    """Return the rule with the number of specimens that must see the test through."""
    table = dict(written) if isinstance(written, dict) else {}
    try:
        table |= {"life": _exposure(table["life"], unit)} if "life" in table else {}
        asked = WeibullPlan.model_validate(table)
        if decision.acceptance_number is None:
            raise ValueError("a life cannot be shown with no acceptance number. Give one")
        rule = decision.confidence, decision.acceptance_number, decision.acceleration_factor
        needed = Demonstration(asked.life, asked.shape, *rule).specimens(
            asked.reliability, duration
        )
    except ValidationError as error:
        first = error.errors()[0]
        remedy = 'Give `reliability`, `life` and `shape`, such as "90 %", "5000 h" and 1.5'
        findings.add(f"decision.weibull.{first['loc'][0]}", first["msg"].lower(), remedy)
        return decision
    except (ValueError, BadInput) as error:
        cause, _, remedy = str(error).partition(". ")
        findings.add("decision.weibull", cause, remedy or "Correct it")
        return decision
    least = max(needed, decision.least_specimens or 1)
    no_rate = dict.fromkeys(("level", "rate", "required_exposure"))
    shape = decision.assumed_shape or asked.shape
    return decision.model_copy(
        update=no_rate | {"weibull": asked, "least_specimens": least, "assumed_shape": shape}
    )


def take_late_keys(table: Table) -> Table:
    """Removes from a plan what `completed` reads."""
    decision = table.get("decision")
    keys = ("acceleration", "rate", "least_duration", "required_exposure", "weibull")
    return {k: decision.pop(k) for k in keys if k in decision} if isinstance(decision, dict) else {}


def _exposure(written: object, unit: str) -> float:
    if (value := units.parse(str(written).replace("unit-", ""), unit)) <= 0:
        raise ValueError(f'{written!r} is not above zero. Write "none" to have no such limit')
    return value


def _rate(written: object, unit: str) -> float:
    """Per hour or per cycle."""
    if not (rate := _RATE.fullmatch(" ".join(str(written).split()))):
        raise ValueError(f"{written!r} is not a failure rate with its unit. {_RATE_FORMS}")
    number, fit, percent, count, per = rate.groups()
    span = _exposure("1e9 h" if fit else f"{count or 1} {per}", unit)
    if not 1e-30 < (value := float(number) / (100 if percent else 1) / span) < 1:
        raise ValueError(f"{written!r} is no rate that a test could show. {_RATE_FORMS}")
    return value


def _accelerated(plan: Plan, written: object) -> Table:
    if not isinstance(written, dict) or not isinstance(name := written.get("model"), str):
        remedy = f"Under [{AT}], set `model` to one of {', '.join(acceleration.MODELS)}"
        raise BadInput(Problem("no model is named", remedy))
    known = {each.name: each for each in acceleration.model_named(name).inputs}
    on_test = {key: value for key, value in _test_conditions(plan).items() if key in known}
    inputs = {key: each.default for key, each in known.items() if each.default is not None}
    inputs |= on_test
    problems = {}
    for key in (key for key in written if key != "model"):
        try:
            if key not in known:
                raise ValueError(f"this model has no such input. {suggest(key, known)}")
            inputs[key] = _amount(written[key], known[key].unit)
            if key == _PACE and inputs[key] > on_test.get(key, inputs[key]):
                raise ValueError(f"the dwells allow at most {on_test[key]:.4g}. Leave this key out")
            if key != _PACE and abs(inputs[key] - on_test.get(key, inputs[key])) > 1e-6:
                actual = units.show(on_test[key], known[key].unit)
                raise ValueError(f"the test runs at {actual}. Leave this key out")
        except ValueError as error:
            cause, _, remedy = str(error).partition(". ")
            problems[key] = Problem(cause, remedy or "Correct it", place=key)
    try:
        factor = acceleration.factor(name, **inputs)
    except BadInput as error:
        found = {p.place: replace(p, remedy=p.remedy or "Set it") for p in error.problems}
        problems = found | problems
    if problems:
        raise BadInput(*problems.values())
    return {"acceleration_factor": factor, "acceleration": Acceleration(model=name, inputs=inputs)}


def _amount(written: object, unit: str) -> float:
    if unit:
        return units.parse(str(written), unit)
    if isinstance(written, bool) or not isinstance(written, int | float):
        raise ValueError(f"{written!r} is not a number. Write a plain number, with no quotes")
    return float(written)


def _test_conditions(plan: Plan) -> dict[str, float]:
    """Return the model's inputs that the steps give. Where steps differ, take the mildest."""
    found: dict[str, list[float]] = {}
    for stage in {stage.name: stage for stage in plan.stages if stage.earns}.values():
        if held := stage.constant:
            bands = {"temperature": held.temperature, "humidity": held.humidity}
            for name, band in (bands | {"voltage": held.bias}).items():
                found.setdefault(f"test_{name}", []).append(band.named if band else 0.0)
        else:
            peak = max(band.named for band in stage.bands("temperature"))
            found.setdefault("test_swing", []).append(stage.swing)
            found.setdefault("test_peak_temperature", []).append(peak)
            # Ramps depend on the chamber. Without them the pace is the fastest, so the mildest.
            dwells = sum(s.seconds for s in stage.segments if not (s.in_cycles or s.not_in_cycles))
            found.setdefault(_PACE, []).append(24 * 3600 / dwells)
    return {key: (max if key == _PACE else min)(v) for key, v in found.items() if any(v)}
