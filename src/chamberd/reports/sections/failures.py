"""Each specimen that did not simply pass."""

from collections.abc import Iterator

from chamberd.model.events import FailureAnalysed, Intermittent
from chamberd.model.text import show_interval
from chamberd.reports.document import Block, Cell, Heading, Paragraph, table
from chamberd.reports.evidence import Evidence
from chamberd.reports.history import finding, reason
from chamberd.reports.sections.method import conditions_of
from chamberd.state.specimen import Failure, Specimen

_FINDINGS = ("mode", "site", "mechanism", "cause", "remedy")


def failures(run: Evidence) -> Iterator[Block]:
    counting = [run.lot.specimens[name] for name in run.lot.named("failed", "suspect")]
    failed = [(one, one.failure) for one in counting if one.failure]
    failed.sort(key=lambda pair: pair[1].upper)
    yield Heading("Failures")
    yield from table(
        "Confirmed failures. Each lies between the last good reading and the first bad one.",
        {"Specimen": "l", "Failed": "l", "Check": "l", "First bad reading": "w", "Limit": "w"}
        | {"Mode": "w", "Remark": "w"},
        [_failure(run, *pair) for pair in failed],
    ) or [Paragraph("No specimen has a confirmed failure.")]
    if run.is_stepped:
        yield from table(
            "Failures by the step in which each was found.",
            {"Step": "l", "Conditions": "w", "From": "r", "To": "r", "Failures": "r"},
            _by_step(run, [failure for _, failure in failed]),
        )
    yield from table(
        "Failure analysis, as entered.",
        {"Specimen": "l", **{key.capitalize(): "w" for key in _FINDINGS}, "By": "w"},
        [
            (e.specimen or "", e.mode, e.site, e.mechanism, e.cause, e.remedy, e.author)
            for _, _, e in run.events(FailureAnalysed)
        ],
    )
    yield from table(
        "Specimens that are not counted as failures, though they did not simply pass.",
        {"Specimen": "l", "Standing": "l", "Why": "w"},
        _others(run),
    )


def _failure(run: Evidence, specimen: Specimen, failure: Failure) -> tuple[str | Cell, ...]:
    ruled = "ruled to count" if specimen.counts else "suspect"
    return (
        specimen.name,
        show_interval(failure.lower, failure.upper, run.plan.basis),
        failure.check,
        finding(run.plan, specimen),
        run.plan.checks[failure.check].rule(),
        specimen.analysed_mode or failure.mode,
        Cell(ruled, "caution") if failure.suspect else "",
    )


def _by_step(run: Evidence, failed: list[Failure]) -> Iterator[tuple[str, ...]]:
    starts: dict[str, float] = {}
    for stage, entered in run.stages:
        if stage.earns:
            starts.setdefault(stage.name, entered.exposure)
    ends = [*list(starts.values())[1:], run.state.exposure]
    for (name, start), end in zip(starts.items(), ends, strict=False):
        count = sum(start < failure.upper <= end for failure in failed)
        conditions = conditions_of(run.plan.steps[name].outline)
        yield name, conditions, run.at(start), run.at(end), str(count)


def _others(run: Evidence) -> Iterator[tuple[str, str, str]]:
    for name in run.lot.named("excluded", "withdrawn", "doubtful"):
        yield name, run.lot.specimens[name].standing, f"{reason(run.state, name)}."
    glitches: dict[str, list[tuple[float, str]]] = {}
    for _, exposure, event in run.events(Intermittent):
        glitches.setdefault(event.specimen or "", []).append((exposure, event.message))
    for name, found in glitches.items():
        exposure, message = found[0]
        again = f" It happened {len(found)} times, last at {run.at(found[-1][0])}."
        if run.lot.specimens[name].standing not in ("failed", "suspect"):
            yield (
                name,
                "intermittent",
                f"{message}, at {run.at(exposure)}.{again * (len(found) > 1)}",
            )
