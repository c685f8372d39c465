"""The lot at each checkpoint, and each check's readings in sum."""

from collections.abc import Collection, Iterator

from chamberd.model import units
from chamberd.model.checks import Check
from chamberd.model.events import CheckpointDone
from chamberd.model.quantities import QUANTITIES
from chamberd.model.records import Measurement
from chamberd.model.text import counted, moment, show_reading, span
from chamberd.plots.readings import Range, readings_svg
from chamberd.reports.document import Block, Cell, Figure, Heading, Paragraph, table
from chamberd.reports.evidence import Evidence


def results(run: Evidence) -> Iterator[Block]:
    yield Heading("Results")
    yield from table(
        "The checkpoints, as each stood when it was completed. Number 0 is before any stress.",
        {"Checkpoint": "r", "Exposure": "r", "Completed (UTC)": "l"}
        | {"Last reading, after stress": "r", "Failures so far": "r", "Decision": "l"},
        _checkpoints(run),
    ) or [Paragraph("No checkpoint has been completed.")]
    yield from table(
        "The readings at each checkpoint: the last one of each specimen. A specimen that has "
        "failed is not measured again. ≥ and ≤ mark a reading that is only a bound.",
        {"Check": "l", "Checkpoint": "r", "Exposure": "r", "Read": "r", "Least": "r"}
        | {"Median": "r", "Greatest": "r", "Bad": "r", "No verdict": "r"},
        _at_checkpoints(run),
    )
    yield from table(
        "The scans under stress. A bad reading is a failure only once it is confirmed.",
        {"Check": "l", "Readings": "r", "Least that passed": "r", "Greatest that passed": "r"}
        | {"Bad": "r", "No verdict": "r"},
        _under_stress(run),
    )
    if untrusted := sum(not one.observed.informative for one in run.readings):
        yield Paragraph(
            f"At checkpoints, {counted(untrusted, 'attempt')} to read a specimen met an "
            "instrument's error, its silence or an unproven path. None was judged.",
            "faint",
        )
    for name, check in run.plan.checks.items():
        if not QUANTITIES[check.quantity].defects:
            yield from _plots(run, name, check)


def _checkpoints(run: Evidence) -> Iterator[tuple[str | Cell, ...]]:
    stress_ended = {s.checkpoint: e.time for s, e in reversed(run.stages) if s.checkpoint}
    last: dict[int | None, float] = {}
    for one in run.readings:
        last[one.checkpoint] = max(one.time, last.get(one.checkpoint, one.time))
    for time, exposure, event in run.events(CheckpointDone):
        number = event.number
        yield (
            str(number),
            run.at(exposure),
            moment(time),
            span(last[number] - stress_ended[number])
            if number in stress_ended and number in last
            else "",
            _count(event.failures),
            event.decision,
        )


def _at_checkpoints(run: Evidence) -> Iterator[tuple[str | Cell, ...]]:
    for name, checkpoints in run.standing.items():
        unit = run.plan.checks[name].unit
        for number, held in checkpoints.items():
            ranked = _ranked(held.values())
            chosen = [ranked[0], ranked[(len(ranked) - 1) // 2], ranked[-1]] if ranked else []
            undecided = sum(one.verdict is None for one in held.values())
            yield (
                name,
                str(number),
                run.at(next(iter(held.values())).exposure),
                str(len(held)),
                *([show_reading(one.observed, unit) for one in chosen] or ["–"] * 3),
                _count(sum(one.verdict == "fail" for one in held.values())),
                Cell(str(undecided), "caution") if undecided else "",
            )


def _under_stress(run: Evidence) -> Iterator[tuple[str | Cell, ...]]:
    for name, scans in run.scans.items():
        ends = [value for one in _passed_scans(run, name) for value in one[1:]]
        unit = run.plan.checks[name].unit
        yield (
            name,
            f"{sum(one.readings for one in scans):,}",
            *(units.show(extreme(ends), unit) if ends else "–" for extreme in (min, max)),
            _count(sum(one.readings for one in scans if one.verdict == "fail")),
            f"{sum(one.readings for one in scans if one.verdict is None):,}",
        )


def _plots(run: Evidence, name: str, check: Check) -> Iterator[Figure]:
    relative = " Relative limits differ by specimen, and are not drawn." * check.relative
    about = (
        f"the range of the readings that passed {check.rule()}, and each that did not.{relative}"
    )
    if len(checkpoints := run.standing.get(name, {})) > 2:
        good = [_ranked(held.values(), "pass") for held in checkpoints.values()]
        passed = [Range(g[0].exposure, g[0].value or 0.0, g[-1].value or 0.0) for g in good if g]
        bad = [one for held in checkpoints.values() for one in _ranked(held.values(), "fail")]
        failed = [(one.exposure, one.value or 0.0) for one in bad]
        svg = readings_svg(check, run.plan.basis, passed, failed, continuous=False)
        yield Figure(svg, f"Check {name}, at the checkpoints: {about}")
    if name in run.scans:
        passed, failed = _passed_scans(run, name), run.bad_scans(name)
        svg = readings_svg(check, run.plan.basis, passed, failed, continuous=True)
        yield Figure(svg, f"Check {name}, under stress: {about}")


def _passed_scans(run: Evidence, name: str) -> list[Range]:
    passed = [one for one in run.scans[name] if one.verdict == "pass"]
    return [Range(one.exposure, one.least or 0.0, one.most or 0.0) for one in passed]


def _ranked(readings: Collection[Measurement], verdict: str | None = None) -> list[Measurement]:
    chosen = [m for m in readings if m.observed.informative and verdict in (None, m.verdict)]
    return sorted(chosen, key=lambda one: one.value or 0.0)


def _count(bad: int) -> Cell:
    return Cell(f"{bad:,}", "bad" if bad else "plain")
