"""Gathers each specimen's readings for the report's plots."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from chamberd.model import units
from chamberd.model.checks import Check
from chamberd.model.quantities import QUANTITIES, Quality
from chamberd.model.text import counted
from chamberd.plots.curves import Curve, Limit, Panel, Scale, groups_svg, singles_svg
from chamberd.reports import trends, words
from chamberd.reports.document import Figure
from chamberd.reports.evidence import Evidence, Grouped
from chamberd.state.rules import criteria
from chamberd.store.curves import Point

_BOUNDS = {Quality.AT_LEAST: 1, Quality.AT_MOST: -1}
_CHANGE = "Change"
_GROUPS_IN_A_FIGURE = 4
_SINGLES_IN_A_FIGURE = 18
_LOGARITHMIC_FROM = 30  # The ratio of the greatest value to the least.
_ROLES = {"control": "controls, ", "unstressed": "kept outside the chamber, "}


class Family(NamedTuple):
    """Checks that measure the same thing in the same way, such as one before and one after."""

    checks: list[str]
    as_change: bool  # Whether it is drawn in per cent of each specimen's first reading.
    on_the_clock: bool  # Whether it is drawn against hours since the start, and not exposure.


def families(run: Evidence) -> list[Family]:
    alike: dict[object, list[str]] = {}
    for name, check in run.plan.checks.items():
        if not QUANTITIES[check.quantity].defects and run.curves(name):
            way = check.quantity, check.voltage, check.frequency
            alike.setdefault(name if check.relative or name in run.scans else way, []).append(name)
    found = []
    for names in alike.values():
        check, cycled = run.plan.checks[names[0]], run.plan.basis == "cycles"
        insulation = check.path == "insulation"
        as_change = not insulation and (
            check.relative or (cycled and check.quantity == "resistance")
        )
        found.append(Family(names, as_change, insulation and not _is_shocked(run)))
    return found


def by_group(run: Evidence, family: Family) -> Iterator[Figure]:
    """Yield a figure of every specimen's curve, unless nothing was read twice."""
    panels = [panel for one in run.groups if (panel := _of_group(run, family, one)).curves]
    points = (point for name in family.checks for own in run.curves(name).values() for point in own)
    if len({(point.checkpoint, point.exposure) for point in points}) < 2 or not panels:
        return
    climate = trends.beneath(run) if family.on_the_clock else []
    label = trends.since_the_start(run) if family.on_the_clock else _exposure_label(run)
    size = math.ceil(len(panels) / math.ceil(len(panels) / _GROUPS_IN_A_FIGURE))
    for start in range(0, len(panels), size):
        svg = groups_svg(panels[start : start + size], label, climate)
        yield Figure(svg, _caption(run, family, bool(climate)))


def of_failures(run: Evidence, names: Sequence[str]) -> Iterator[Figure]:
    """Yield each of these failed specimens' own curve, against its own exposure."""
    of_check = {check: family for family in families(run) for check in family.checks}
    panels = []
    for name in names:
        specimen, failure = run.lot.specimens[name], run.lot.specimens[name].failure
        assert failure
        family = of_check[failure.check]._replace(on_the_clock=False)
        if not (curve := _curve(run, family, name)):
            family = family._replace(as_change=False)
            curve = _curve(run, family, name)
        assert curve
        check = run.failed_by(name)
        baseline = specimen.tracks[failure.check].baseline
        origin = _origin(run, family, name) if family.as_change else None
        limits = [
            Limit(_drawn(value, origin), check.judged_from)
            for value in criteria.specified(check, baseline)
            if math.isfinite(value)
        ]
        curve = curve._replace(x=np.maximum(curve.x - (specimen.joined_at or 0.0), 0.0))
        scale = _scale(check, family, [curve], limits)
        shaded = words.own_interval(specimen)
        title = f"{name}: {words.plain(failure.check)}"
        panels.append(Panel(title, [curve], limits, scale, shaded=shaded))
    for start in range(0, len(panels), _SINGLES_IN_A_FIGURE):
        yield Figure(
            singles_svg(panels[start : start + _SINGLES_IN_A_FIGURE], _exposure_label(run)),
            "Each failed specimen's own readings. It failed within the grey interval. The dashed "
            "line is its limit, and a triangle points to where a value off the scale or beyond "
            "the meter's range lies."
            + " Percentages are changes from its first reading."
            * any(panel.scale.label == _CHANGE for panel in panels),
        )


def _is_shocked(run: Evidence) -> bool:
    return run.plan.basis == "cycles" and not any(
        stage.has_humidity and stage.earns for stage in run.plan.stages
    )


def _exposure_label(run: Evidence) -> str:
    return "Exposure (h)" if run.plan.basis == "hours" else "Cycles"


def _of_group(run: Evidence, family: Family, one: Grouped) -> Panel:
    curves = [curve for name in one.lot.specimens if (curve := _curve(run, family, name))]
    limits = list(_limits(run, family, one))
    noun = "net" if run.plan.lot.parts else "specimen"
    role = "" if one.group.role in one.name.lower() else _ROLES.get(one.group.role, "")
    title = f"{one.label} ({role}{counted(len(curves), noun)})"
    means = [
        (_x(run, family, read.time, read.exposure), mean["mean"])
        for mean in one.summary["means"]
        if mean["check"] in family.checks
        for read in list(run.standing[mean["check"]][mean["checkpoint"]].values())[:1]
    ]
    limits += _of_the_mean(family, one, means[0][0]) if means else []
    scale = _scale(one.plan.checks[family.checks[0]], family, curves, limits)
    return Panel(title if one.label else "", curves, limits, scale, means)


def _points(run: Evidence, family: Family, specimen: str) -> list[Point]:
    points = [point for name in family.checks for point in run.curves(name).get(specimen, ())]
    return sorted(points, key=lambda p: (p.exposure, p.time)) if family.checks[1:] else points


def _origin(run: Evidence, family: Family, specimen: str) -> float | None:
    """Return the value that a specimen's change is counted from."""
    baselines = (run.lot.track(specimen, name).baseline for name in family.checks)
    return next((value for value in baselines if value), None)


def _curve(run: Evidence, family: Family, specimen: str) -> Curve | None:
    origin = _origin(run, family, specimen) if family.as_change else None
    if not (points := _points(run, family, specimen)) or (family.as_change and not origin):
        return None
    failure = run.lot.specimens[specimen].failure
    names = family.checks[0], *([failure.check] if failure else [])
    quantities = [run.plan.checks[name].quantity for name in names]
    return Curve(
        specimen,
        np.array([_x(run, family, point.time, point.exposure) for point in points]),
        np.array([_drawn(point.value, origin) for point in points]),
        np.array([_BOUNDS.get(point.quality, 0) for point in points], dtype=np.int8),
        np.array([point.failed for point in points]),
        failure is not None and (quantities[0] == quantities[-1] or points[-1].failed),
    )


def _x(run: Evidence, family: Family, time: float, exposure: float) -> float:
    return (time - run.info.started) / 3600 if family.on_the_clock else exposure


def _drawn(value: float, origin: float | None) -> float:
    return 100 * (value - origin) / abs(origin) if origin else value


def _limits(run: Evidence, family: Family, one: Grouped) -> Iterator[Limit]:
    """Yield the limits that a whole group shares, each over the readings that it judges."""
    for name, check, start, end in _in_force(run, family, one):
        values = [value for value in criteria.specified(check, None) if math.isfinite(value)]
        if family.as_change:
            values = [
                s * v for s, v in ((1, check.max_rise), (-1, check.max_fall)) if v is not None
            ]
        if check.judged_from:
            reached = trends.time_at(run, check.judged_from)
            start = max(start, _x(run, family, reached, check.judged_from)) if reached else math.inf
        if len({one.plan.checks[other].rule() for other in family.checks}) > 1:
            xs = [_x(run, family, *p[:2]) for points in run.curves(name).values() for p in points]
            room = 0.04 * _x(run, family, run.state.head.time, run.state.exposure)
            start, end = max(start, min(xs) - room), min(end, max(xs) + room)
        if check.judge and start < end:
            yield from (Limit(value, start, end) for value in values)


def _of_the_mean(family: Family, one: Grouped, start: float) -> Iterator[Limit]:
    for last in [mean for mean in one.summary["means"] if mean["check"] in family.checks][-1:]:
        check = one.plan.checks[last["check"]]
        if check.judge and check.mean and check.mean.at_least:
            yield Limit(check.mean.at_least, start)
        if check.judge and check.mean and check.mean.max_fall is not None and last["ratio"]:
            yield Limit(last["mean"] / last["ratio"] * (1 - check.mean.max_fall / 100), start)


def _in_force(
    run: Evidence, family: Family, one: Grouped
) -> Iterator[tuple[str, Check, float, float]]:
    """Yield each check as a group had it, from where and to where. An amendment may change it."""
    for name in family.checks:
        versions = [
            (
                _x(run, family, *since[:2]) if since else -math.inf,
                plan.of_group(one.name).checks[name],
            )
            for since, plan in run.plans
            if name in plan.checks and (one.name in plan.all_groups or not plan.groups)
        ]
        changes = [next(same) for _, same in groupby(versions, lambda version: version[1])]
        ends = [*(start for start, _ in changes[1:]), math.inf]
        for (start, check), end in zip(changes, ends, strict=True):
            yield name, check, start, end


def _scale(check: Check, family: Family, curves: list[Curve], limits: list[Limit]) -> Scale:
    name = words.plain(check.quantity).removeprefix("insulation ")
    if family.as_change:
        return Scale(_CHANGE, "%", logarithmic=False)
    values = np.concatenate([[limit.value for limit in limits], *(curve.y for curve in curves)])
    positive = values[values > 0]
    wide = positive.size > 0 and positive.max() / positive.min() > _LOGARITHMIC_FROM
    logarithmic = check.path == "insulation" or (wide and check.unit == "Ω")
    return Scale(name.capitalize(), check.unit, bool(logarithmic))


def _caption(run: Evidence, family: Family, with_climate: bool) -> str:
    check = run.plan.checks[family.checks[0]]
    names = words.listed([f"“{words.plain(name)}”" for name in family.checks])
    scanned = family.checks[0] in run.scans
    when = "during the stress" if scanned else "at the readouts"
    parts = [f"Every specimen's readings of {names}, {when}."]
    if family.as_change:
        parts.append("Each is drawn as the change from its own first reading.")
    fixed = [v for v in criteria.specified(check, None) if math.isfinite(v)]
    if check.judge and family.as_change and fixed:
        parts.append(f"The limit of {units.show(fixed[0], check.unit)} is not drawn.")
    if check.judge and check.relative and not family.as_change:
        parts.append("A limit on the fall differs by specimen, and is drawn with each failure.")
    if check.judge and check.mean and not check.limits():
        parts.append("The limit is on the geometric mean.")
    if scanned:
        parts.append("Where readings are too dense to draw, the highest and lowest are kept.")
    parts.append("Lines only join the readings.")
    return " ".join(parts + ["The climate is beneath, in its tolerance band."] * with_climate)
