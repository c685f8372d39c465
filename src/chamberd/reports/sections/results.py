"""Each check's readings in sum, every specimen's curve, and the groups' means."""

from collections.abc import Iterable, Iterator
from statistics import geometric_mean

from chamberd.model import units
from chamberd.model.events import CheckpointDone
from chamberd.model.quantities import QUANTITIES, Observed, Quality
from chamberd.model.text import counted, figure, moment, show_reading, span
from chamberd.reports import specimen_plots, words
from chamberd.reports.document import Block, Cell, Heading, Paragraph, annexed, table
from chamberd.reports.evidence import Evidence, Grouped
from chamberd.reports.sections import specimens


def results(run: Evidence) -> Iterator[Block]:
    yield Heading("Results")
    yield from table(
        "The results in sum. The least and the greatest are of the readings that a limit applied "
        "to, if any. ≥ and ≤ mark a value that lay beyond what could be measured.",
        {"Check": "l", "Group": "w", "Limit": "w", "Tested": "r", "Readings": "r"}
        | {"Least": "r", "Greatest": "r", "Greatest change": "r", "Failed": "r"},
        (row for name in run.plan.checks for one in run.groups for row in _in_sum(run, name, one)),
    ) or [Paragraph("No specimen has been read.")]
    yield from table(
        "Geometric means. A specimen that has failed stays in with its last reading, and ≈ marks "
        "a mean that takes in a value beyond what could be measured.",
        {"Check": "l", "Group": "w", "Readout": "r", "Exposure": "r", "Readings": "r"}
        | {"Mean": "r", "Ratio to the baseline": "r", "Controls' mean": "r"},
        _means(run),
    )
    drawn = {True: list[Block](), False: list[Block]()}
    for family in specimen_plots.families(run):
        checks = [run.plan.checks[name] for name in family.checks]
        drawn[any(one.judge and one.path for one in checks)] += specimen_plots.by_group(run, family)
    yield from drawn[True] or drawn[False]
    further = drawn[False] if drawn[True] else []
    untrusted = sum(not one.observed.informative for one in run.readings) + sum(
        one.readings
        for scans in run.scans.values()
        for spans in scans.values()
        for one in spans
        if not one.least.informative
    )
    if untrusted:
        yield Paragraph(
            f"Left out: {counted(untrusted, 'attempt')} to read a specimen that met an "
            "instrument's error, its silence or a fault in the wiring. None was judged."
        )
    yield from annexed(
        "Results at each readout", "{} sums up each readout.", [*_readouts(run), *further]
    )
    yield from annexed(
        "Results by specimen", "{} has each specimen's values.", specimens.readings(run)
    )


def _in_sum(run: Evidence, name: str, one: Grouped) -> Iterator[tuple[str | Cell, ...]]:
    check = one.plan.checks[name]
    spans = {s: found for s in one.lot.specimens if (found := run.spans(name, s))}
    if not (every := [each for found in spans.values() for each in found]):
        return
    judged = [each for each in every if each.verdict] or every
    ranked = _ranked(end for each in judged for end in (each.least, each.most))
    ends = [show_reading(ranked[place], check.unit, specimens.limits(check)) for place in (0, -1)]
    changes = [change for s in spans if (change := specimens.greatest_change(run, name, s))]
    failures = (one.lot.specimens[s].failure for s in spans)
    yield (
        words.plain(name),
        one.label,
        check.rule().replace(" (unconfirmed)", ""),
        f"{len(spans):,}",
        f"{sum(each.readings for each in every):,}",
        *(["–", "–"] if QUANTITIES[check.quantity].defects else ends),
        specimens.show_change(max(changes, key=lambda c: abs(c.value or 0.0))) if changes else "",
        _count(sum(bool(f and f.check == name) for f in failures)) if check.limits() else "–",
    )


def _means(run: Evidence) -> Iterator[tuple[str, ...]]:
    for one in run.groups:
        for mean in one.summary["means"]:
            about = mean["sign"]
            yield (
                words.plain(mean["check"]),
                one.label,
                str(mean["checkpoint"]),
                run.at(mean["exposure"]),
                str(mean["specimens"]),
                about + units.show(mean["mean"], "Ω", 3),
                figure(mean["ratio"]) if mean["ratio"] else "",
                units.show(mean["controls"], "Ω", 3)
                if mean["controls"] and one.group.role == "test"
                else "",
            )


def _readouts(run: Evidence) -> Iterator[Block]:
    yield from table(
        "The readouts. Number 0 is before any stress.",
        {"Readout": "r", "Exposure": "r", "Completed (UTC)": "l"}
        | {"From the end of stress to the last reading": "r", "Failures so far": "r"},
        _checkpoints(run),
    )
    yield from table(
        "The readings at each readout. A specimen that has failed is not read again.",
        {"Check": "l", "Group": "w", "Readout": "r", "Exposure": "r", "Read": "r", "Least": "r"}
        | {"Median": "r", "Greatest": "r", "Geometric mean": "r", "Outside the limit": "r"},
        (row for name in run.standing for one in run.groups for row in _of_check(run, name, one)),
    )


def _checkpoints(run: Evidence) -> Iterator[tuple[str | Cell, ...]]:
    stress_ended = {s.checkpoint: e.time for s, e in reversed(run.stages) if s.checkpoint}
    last: dict[int | None, float] = {}
    for one in run.readings:
        last[one.checkpoint] = max(one.time, last.get(one.checkpoint, one.time))
    for time, exposure, event in run.events(CheckpointDone):
        number = event.number
        known = number in stress_ended and number in last
        delay = span(max(last[number] - stress_ended[number], 0.0)) if known else ""
        yield str(number), run.at(exposure), moment(time), delay, _count(event.failures)


def _of_check(run: Evidence, name: str, one: Grouped) -> Iterator[tuple[str | Cell, ...]]:
    check = one.plan.checks[name]
    for number, at in run.standing[name].items():
        held = [at[s] for s in one.lot.specimens if s in at and at[s].observed.informative]
        if not (ranked := _ranked(each.observed for each in held)):
            continue
        chosen = ranked[0], ranked[(len(ranked) - 1) // 2], ranked[-1]
        counts = QUANTITIES[check.quantity].defects
        yield (
            words.plain(name),
            one.label,
            str(number),
            run.at(held[0].exposure),
            str(len(held)),
            *("" if counts else show_reading(each, check.unit) for each in chosen),
            _mean(ranked) if check.path == "insulation" and not check.mean else "",
            _count(sum(each.verdict == "fail" for each in held))
            if any(m.verdict for m in held)
            else "–",
        )


def _mean(readings: list[Observed]) -> str:
    """A mean that takes in bounds is a bound, and with bounds on both sides it is nothing."""
    bounds = {one.quality for one in readings} - {Quality.GOOD}
    values = [one.value or 0.0 for one in readings]
    if len(bounds) > 1 or min(values) <= 0:
        return "–"
    return show_reading(Observed(geometric_mean(values), *bounds), "Ω")


def _ranked(readings: Iterable[Observed]) -> list[Observed]:
    return sorted(readings, key=lambda one: one.value or 0.0)


def _count(bad: int) -> Cell:
    return Cell(f"{bad:,}", "bad" if bad else "plain")
