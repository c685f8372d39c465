"""Each specimen that did not simply pass."""

from collections.abc import Iterator

from chamberd.model.events import FailureAnalysed, Intermittent, Withdrawn
from chamberd.model.quantities import QUANTITIES
from chamberd.model.text import counted, show_interval
from chamberd.reports import ordered, specimen_plots, words
from chamberd.reports.document import (
    Block,
    Cell,
    Heading,
    Paragraph,
    annexed,
    annexed_if_long,
    table,
)
from chamberd.reports.evidence import Evidence
from chamberd.reports.history import finding, reason
from chamberd.reports.margins import margins
from chamberd.state.rules import criteria
from chamberd.state.specimen import Specimen

_FINDINGS = ("mode", "site", "mechanism", "cause", "remedy")
_MOST_ROWS, _MOST_CURVES = 24, 6  # In the body.


def failures(run: Evidence) -> Iterator[Block]:
    failed = [run.lot.specimens[name] for name in run.lot.named("failed", "suspect")]
    failed.sort(key=lambda one: words.own_interval(one)[1])
    yield Heading("Failures")
    if not failed:
        has_means = any(one.summary["means"] for one in run.tested)
        apart = " A limit on the geometric mean judges a group, and fails no one specimen."
        yield Paragraph("No specimen has a confirmed failure." + apart * has_means)
    yield from _listed(
        run,
        failed[:_MOST_ROWS],
        "The failures" if not failed[_MOST_ROWS:] else "The first failures",
    )
    checks = run.plan.checks
    drawn = [
        s.name
        for s in failed
        if s.failure and not QUANTITIES[checks[s.failure.check].quantity].defects
    ]
    yield from specimen_plots.of_failures(run, drawn[:_MOST_CURVES])
    yield from annexed(
        "Further failures",
        "{} has the other failures' " + "readings and " * bool(failed[_MOST_ROWS:]) + "curves.",
        [
            *_listed(run, failed[_MOST_ROWS:], "The later failures"),
            *specimen_plots.of_failures(run, drawn[_MOST_CURVES:]),
        ],
    )
    if run.is_stepped:
        yield from table(
            "Failures by the step in which each was found.",
            {"Step": "l", "Conditions": "w", "From": "r", "To": "r", "Failures": "r"},
            _by_step(run, [one.failure.upper for one in failed if one.failure]),
        )
    analyses = table(
        "Failure analysis. These are the findings and opinions of the person named.",
        {"Specimen": "l", **{key.capitalize(): "w" for key in _FINDINGS}, "By": "w"},
        [
            (e.specimen or "", e.mode, e.site, e.mechanism, e.cause, e.remedy, e.author)
            for _, _, e in run.events(FailureAnalysed)
        ],
    )
    yield from annexed_if_long("Failure analysis", "{} has the failure analysis.", analyses)
    others = table(
        "Specimens that are not counted as failures, though they did not simply pass.",
        {"Specimen": "l", "Standing": "l", "Why": "w"},
        _others(run),
    )
    pointer = "{} lists the specimens that neither failed nor simply passed."
    yield from annexed_if_long("Specimens with a finding", pointer, others)


def _listed(run: Evidence, failed: list[Specimen], which: str) -> Iterator[Block]:
    yield from table(
        f"{which}. Each lies between the specimen's last good reading and its first bad one."
        + " A reading from before its limit applied is neither."
        * any(check.judged_from for one in run.groups for check in one.plan.checks.values()),
        {"Specimen": "l", "Part": "l", "Group": "l", "Failed": "l", "Check": "l"}
        | {"First bad reading": "w", "Limit": "w", "Mode": "w", "Remark": "w"},
        [_failure(run, one) for one in failed],
    )


def _failure(run: Evidence, one: Specimen) -> tuple[str | Cell, ...]:
    failure = one.failure
    assert failure is not None
    check, track = run.failed_by(one.name), one.tracks[failure.check]
    value = track.first_bad.value if track.first_bad else None
    low, high = criteria.specified(check, track.baseline)
    remarks = {
        "ruled to count" if one.counts else "suspect": failure.suspect,
        "inside the guard band": bool(check.guard_band)
        and value is not None
        and low <= value <= high,
        "by the limit before it was amended": check.rule()
        != run.plan.check_for(one.name, failure.check).rule(),
        "within the uncertainty": one.name in margins(run).near[1],
    }
    mode = run.lot.life(one.name).mode or one.analysed_mode or failure.mode
    return (
        one.name,
        run.plan.lot.parts.get(one.name, ""),
        run.group_label(one.name),
        show_interval(*words.own_interval(one), run.plan.basis),
        words.plain(failure.check),
        finding(run.plan, one),
        ", ".join(check.limits()).replace(
            "≤ 0", "no defect" if QUANTITIES[check.quantity].defects else "≤ 0"
        ),
        "" if mode == failure.check else words.plain(mode),
        Cell(", ".join(text for text, holds in remarks.items() if holds), "caution"),
    )


def _by_step(run: Evidence, found_at: list[float]) -> Iterator[tuple[str, ...]]:
    starts: dict[str, float] = {}
    for stage, entered in run.stages:
        if stage.earns:
            starts.setdefault(stage.name, entered.exposure)
    ends = [*list(starts.values())[1:], run.state.exposure]
    for (name, start), end in zip(starts.items(), ends, strict=False):
        count = sum(start < upper <= end for upper in found_at)
        conditions = ordered.conditions_of(run.plan.steps[name].outline)
        yield words.plain(name), conditions, run.at(start), run.at(end), str(count)


def _others(run: Evidence) -> Iterator[tuple[str, str, str]]:
    why = {e.specimen: f" The reason: {e.reason}" for _, _, e in run.events(Withdrawn)}
    for name in run.lot.named("excluded", "withdrawn", "doubtful"):
        said = f"{reason(run.state, name)}.{why.get(name, '')}"
        yield name, run.lot.specimens[name].standing, words.sentence(said)
    glitches: dict[str, list[tuple[float, str]]] = {}
    for _, exposure, event in run.events(Intermittent):
        own = run.lot.specimens[event.specimen or ""].own(exposure)
        glitches.setdefault(event.specimen or "", []).append((own, event.message))
    for name, found in glitches.items():
        exposure, message = found[0]
        again = f" It happened {counted(len(found), 'time')}, last at {run.at(found[-1][0])}."
        if run.lot.specimens[name].standing not in ("failed", "suspect"):
            yield (
                name,
                "intermittent",
                f"{message}, at {run.at(exposure)}.{again * (len(found) > 1)}",
            )
