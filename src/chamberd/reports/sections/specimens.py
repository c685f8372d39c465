"""Every specimen's reading at every checkpoint, and its extremes under stress, packed tightly."""

import math
from collections.abc import Iterator, Sequence

from chamberd.model import units
from chamberd.model.checks import Check
from chamberd.model.quantities import QUANTITIES, Observed, Quality
from chamberd.model.records import Measurement
from chamberd.model.text import counted, figure, show_reading
from chamberd.reports import ordered, words
from chamberd.reports.document import Block, Cell, Paragraph, Table, folded
from chamberd.reports.evidence import Evidence, Grouped
from chamberd.reports.margins import margins
from chamberd.state.rules import criteria

_MOST_READINGS = 12_000
_MOST_CHECKPOINTS_ABREAST = 12
_KEY = (
    "A reading that was repeated is given by its last value. ✕ marks one outside its limit, * one "
    "within the measurement uncertainty of its limit, ? an attempt that gave no value, and – none "
    "taken. The record holds every reading at full precision."
)
_SIGNS = {Quality.AT_LEAST: "≥", Quality.AT_MOST: "≤"}

Checkpoints = dict[int, dict[str, Measurement]]


def readings(run: Evidence) -> Iterator[Block]:
    counts = [name for name in run.standing if QUANTITIES[run.plan.checks[name].quantity].defects]
    listed = {name: held for name, held in run.standing.items() if name not in counts}
    specimens = set(run.plan.lot.specimens)
    if listed or run.scans:
        yield Paragraph(_KEY, "faint")
    count = sum(len(one) for held in listed.values() for one in held.values())
    if count > _MOST_READINGS:
        specimens = {
            s.name for s in run.lot.specimens.values() if not s.survives or s.intermittents
        }
        yield Paragraph(
            f"The readouts have {count:,} readings, so only specimens that failed, were withdrawn "
            "or were intermittent are listed. The laboratory can supply them all."
        )
    if counts:
        yield Paragraph(" ".join(_defects(run, name) for name in counts))
    for name, one in ((name, one) for name in run.plan.checks for one in run.groups):
        numbers = list(held := listed.get(name, {}))
        for start in range(0, len(numbers), _MOST_CHECKPOINTS_ABREAST):
            some = {n: held[n] for n in numbers[start : start + _MOST_CHECKPOINTS_ABREAST]}
            read = [s for s in one.lot.specimens if any(s in at for at in some.values())]
            if read := [s for s in read if s in specimens]:
                yield _at_readouts(run, name, one, some, read)
        if scanned := [
            s for s in one.lot.specimens if s in run.scans.get(name, {}) and run.spans(name, s)
        ]:
            yield _under_stress(run, name, one, scanned)


def limits(check: Check, baseline: float | None = None) -> list[float]:
    return [*criteria.specified(check, baseline), *criteria.allowed(check, baseline)]


def greatest_change(run: Evidence, check: str, specimen: str) -> Observed | None:
    """Return a specimen's greatest change in per cent, where a limit is set on that."""
    limited, baseline = run.plan.check_for(specimen, check), run.lot.track(specimen, check).baseline
    ends = [
        end for one in run.spans(check, specimen) if one.verdict for end in (one.least, one.most)
    ]
    if not (limited.relative and baseline and ends):
        return None
    changes = [
        Observed(100 * ((end.value or 0.0) - baseline) / abs(baseline), end.quality) for end in ends
    ]
    way = (limited.max_rise is not None) - (limited.max_fall is not None)
    return max(changes, key=lambda one: way * (one.value or 0.0) if way else abs(one.value or 0.0))


def show_change(change: Observed | None) -> str:
    if change is None or change.value is None:
        return "–"
    if change.value > 1000:
        return "over +1,000 %"
    return f"{_SIGNS.get(change.quality, '')}{change.value:+.2f} %"


def _defects(run: Evidence, name: str) -> str:
    """A table of counts would be nearly all zeros, so only the others are given."""
    every = [one for at in run.standing[name].values() for one in at.values()]
    found = [
        f"{one.specimen} at {run.at(one.exposure)} ({show_reading(one.observed, '')})"
        for one in every
        if one.observed.exact != 0
    ]
    but = f", but for {', '.join(found)}" if found else ""
    return words.sentence(
        f"{words.plain(name)}: no defect in {counted(len(every), 'reading')}{but}"
    )


def _title(name: str, one: Grouped, what: str) -> str:
    whose = f" of {one.label}" if one.label else ""
    limit = ordered.limit_of(one.plan, one.plan.checks[name])
    return f"{words.sentence(words.plain(name) + whose + what)} The limit: {limit}."


def _at_readouts(
    run: Evidence, name: str, one: Grouped, held: Checkpoints, specimens: Sequence[str]
) -> Table:
    check = one.plan.checks[name]
    scale, unit = _common_unit(held, check)
    headings = ["Specimen", *(run.at(next(iter(at.values())).exposure) for at in held.values())]
    rows = [[Cell(s), *(_cell(run, at.get(s), scale) for at in held.values())] for s in specimens]
    caption = _title(name, one, f", in {unit}" * bool(unit) + ", at each readout")
    for late in (one.lot.specimens[s] for s in specimens if one.lot.specimens[s].joined_at):
        caption += f" {late.name} has had {run.at(late.joined_at or 0.0)} less, being added then."
    return folded(caption, headings, rows)


def _under_stress(run: Evidence, name: str, one: Grouped, specimens: Sequence[str]) -> Table:
    check, rows = one.plan.checks[name], []
    for specimen in specimens:
        spans, track = run.spans(name, specimen), one.lot.track(specimen, name)
        judged = [span for span in spans if span.verdict] or spans
        points = run.curves(name)[specimen]
        first = Observed(points[0].value, points[0].quality)
        if check.relative and track.baseline is not None:
            first = Observed(
                track.baseline, Quality.AT_LEAST if track.baseline_is_bound else Quality.GOOD
            )
        lowest = min(judged, key=lambda span: span.least.value or 0.0)
        highest = max(judged, key=lambda span: span.most.value or 0.0)
        near = limits(check, track.baseline)
        shown = [
            _marked(
                run, specimen, name, show_reading(end, check.unit, near), end.value, span.verdict
            )
            for span, end in ((lowest, lowest.least), (highest, highest.most))
        ]
        bad = next((point.exposure for point in points if point.failed), None)
        rows.append(
            [
                Cell(specimen),
                Cell(show_reading(first, check.unit)),
                *(
                    [Cell(show_change(greatest_change(run, name, specimen)))]
                    if check.relative
                    else []
                ),
                *shown[: 1 if check.path == "insulation" else 2],
                Cell("–", "faint")
                if bad is None
                else Cell(run.at(one.lot.specimens[specimen].own(bad)), "bad"),
            ]
        )
    headings = [
        "Specimen",
        *(["Baseline", "Greatest change"] if check.relative else ["First"]),
        *["Least", "Greatest"][: 1 if check.path == "insulation" else 2],
        "First outside",
    ]
    return folded(_title(name, one, ", during the stress"), headings, rows)


def _common_unit(held: Checkpoints, check: Check) -> tuple[float, str]:
    """The multiple of the unit that suits the median reading, or the limit if that is less."""
    values = sorted(abs(one.value) for at in held.values() for one in at.values() if one.value)
    if not values or not (unit := check.unit):
        return 1.0, check.unit
    typical = min(values[len(values) // 2], abs(check.at_least or math.inf))
    prefixed = units.show(typical, unit).split(" ")[-1]
    return 1.0 if prefixed == unit else units.convert(1.0, prefixed, unit), prefixed


def _cell(run: Evidence, one: Measurement | None, scale: float) -> Cell:
    if one is None:
        return Cell("–", "faint")
    if one.value is None or not one.observed.informative:
        return Cell("?", "caution")
    text = _SIGNS.get(one.quality, "") + figure(one.value / scale, 4)
    return _marked(run, one.specimen, one.check, text, one.value, one.verdict)


def _marked(
    run: Evidence, specimen: str, check: str, text: str, value: float | None, verdict: str | None
) -> Cell:
    near = verdict is not None and margins(run).is_near(specimen, check, value)
    text += "*" * near
    return (
        Cell(f"✕ {text}", "bad")
        if verdict == "fail"
        else Cell(text, "caution" if near else "plain")
    )
