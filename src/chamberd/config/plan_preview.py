"""What a checked plan will do on its station, and when: the document that `check` prints."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from datetime import UTC, datetime, timedelta
from typing import Any, get_args

from chamberd.config import claim, evidence
from chamberd.config.load import cautions
from chamberd.config.rules import Setup
from chamberd.config.rules.common import caution, checks_made
from chamberd.model import timeline
from chamberd.model.bench import Bench, Role
from chamberd.model.checks import Check
from chamberd.model.errors import Problem
from chamberd.model.plan import Plan
from chamberd.model.quantities import ENVIRONMENT_UNITS
from chamberd.model.schedule import Stage
from chamberd.model.units import show


def outlook(plan: Plan, bench: Bench, start: datetime) -> dict[str, Any]:
    """For a pair from `load_pair`, if it began at `start` and nothing went wrong."""
    setup = Setup(plan, bench)
    seconds = timeline.expected_seconds(plan, setup.station, shock=setup.has_basket)
    seconds = tuple(timeline.with_deferrals(plan, bench, seconds, start.timestamp()))
    end = start + timedelta(seconds=sum(seconds))
    warnings = [*cautions(plan, bench), *_calibrations(setup, start, end)]
    return {
        "plan": plan.name,
        "preset": plan.preset,
        "method": plan.method,
        "bench": bench.name,
        "station": plan.station,
        "simulated": bench.simulation is not None,
        "lot": plan.lot.id,
        "qualified_by": plan.lot.qualification and plan.lot.qualification.run,
        "specimens": len(plan.lot.specimens),
        "basis": plan.basis,
        "exposure": plan.duration,
        "start_utc": _stamp(start),
        "end_utc": _stamp(end),
        "elapsed_h": round(sum(seconds) / 3600, 2),
        "checks": [_check(setup, name, check) for name, check in checks_made(plan).items()],
        "schedule": list(_schedule(plan, start, seconds)),
        "proves": claim.best_case(plan.of_group(plan.tested_groups[0])),
        "groups": [_group(setup, name) for name in plan.all_groups],
        "unconfirmed": dict(plan.unconfirmed),
        "evidence": evidence.ways(setup),
        "deviations": [deviation.model_dump() for deviation in plan.deviations],
        "warnings": [asdict(warning) for warning in warnings],
    }


def instruments_used(plan: Plan, bench: Bench) -> list[str]:
    station = Setup(plan, bench).station
    named = (name for role in get_args(Role) for name in station.instruments(role))
    return [name for name in dict.fromkeys(named) if name in bench.instruments]


def _calibrations(setup: Setup, start: datetime, end: datetime) -> Iterator[Problem]:
    for name in instruments_used(setup.plan, setup.bench):
        due = setup.bench.instruments[name].calibration_due
        if due and due < end.date():
            cause = f"the calibration expires on {due}, before the test ends on {end.date()}"
            if due < start.date():
                cause = f"the calibration expired on {due}"
            yield caution(f"instruments.{name}.calibration_due", cause, "Have it calibrated first")


def _group(setup: Setup, name: str) -> dict[str, object]:
    group, own = setup.plan.all_groups[name], setup.plan.of_group(name)
    biases = dict.fromkeys(one.bias.show("V") for one in own.segments if one.bias)
    wired = own.wired_to(setup.station.fixture.first_contacts)
    pulled = {own.part_of(one): at for one, at in own.lot.pulls.items() if one in group.specimens}
    return {
        "name": name,
        "role": group.role,
        "description": group.description,
        "specimens": len(group.specimens),
        "parts": len(own.parts_among(group.specimens)),
        "bias": ", ".join(biases) or None,
        "checks": {key: one.rule_in_full(claim.unit(own)) for key, one in group.checks.items()},
        "pulls": [
            {"exposure": at, "parts": n} for at, n in sorted(Counter(pulled.values()).items())
        ],
        "channels": {one: f"{to.instrument}:{to.channel}" for one, to in wired.items()},
        "proves": claim.best_case(own) if group.role == "test" else None,
    }


def _check(setup: Setup, name: str, check: Check) -> dict[str, object]:
    inspected = any(s.by_person and name in s.checks for s in setup.plan.stages)
    attended = "by a person" if check.path == "continuity" else "connected by hand"
    is_scanned = setup.unattended(check) and not inspected
    watched = all(name in s.watch for s in setup.plan.stages if name in s.checks)
    how = "automatic" if setup.unattended(check) else attended
    return {
        "name": name,
        "quantity": check.quantity,
        "rule": check.rule_in_full(claim.unit(setup.plan)),
        "voltage": check.voltage,
        "voltage_in_words": check.voltage and check.voltage_in_words(),
        "in_a_row": check.in_a_row,
        "specimens": len(setup.plan.specimens_for(name)),
        "made": "by a person" if inspected or setup.path(check) is None else how,
        "scan_s": round(setup.scan_seconds(name, stressed=watched), 1) if is_scanned else None,
        "required": check.required,
        "source": check.source,
        "unconfirmed": check.unconfirmed,
    }


def _schedule(plan: Plan, start: datetime, seconds: tuple[float, ...]) -> Iterator[dict[str, Any]]:
    elapsed = exposure = 0.0
    for stage, length in zip(plan.stages, seconds, strict=True):
        exposure += stage.amount if stage.earns else 0
        yield {
            "step": stage.name,
            "do": stage.step.do,
            "what": _described(stage),
            "checkpoint": stage.checkpoint,
            "start_utc": _stamp(start + timedelta(seconds=elapsed)),
            "elapsed_h": round(length / 3600, 2),
            "exposure": exposure,
        }
        elapsed += length


def _described(stage: Stage) -> str:
    if not stage.segments:
        return ", ".join(stage.checks)
    if stage.timed:
        return f"{stage.amount:g} cycles of {stage.profile_in_words()}"
    conditions = " ↔ ".join(
        ", ".join(band.show(ENVIRONMENT_UNITS[quantity]) for quantity, band in one.bands.items())
        for one in stage.segments
    )
    if stage.cycles:
        dwells = " and ".join(dict.fromkeys(show(one.seconds, "s") for one in stage.segments))
        parts = [f"{stage.amount:g} cycles of {conditions}", f"{dwells} dwells"]
    else:
        length = f"{stage.amount:g} h" if stage.amount >= 1 else show(stage.amount * 3600, "s")
        parts = [f"{length} at {conditions}"]
    parts += [f"or until {stage.until_failures} fail"] if stage.until_failures else []
    parts += [f"watching {' and '.join(stage.checks)}"] if stage.checks else []
    return ", ".join(parts)


def _stamp(moment: datetime) -> str:
    return moment.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
