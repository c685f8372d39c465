"""The first page: the verdict, the main figures, and what a signer must know."""

from collections.abc import Iterator

from chamberd.config import claim
from chamberd.model.events import (
    Corrected,
    CycleIrregular,
    Doubted,
    Excursion,
    Gap,
    Harmed,
    Ruled,
    SensorFroze,
    Stopping,
    Waived,
)
from chamberd.model.text import (
    bounds,
    counted,
    exposure_unit,
    figure,
    moment,
    percent,
    show_rate,
    show_total,
    some,
)
from chamberd.reports import words
from chamberd.reports.document import Block, Points, Tone, Verdict, facts
from chamberd.reports.evidence import Evidence
from chamberd.reports.sections import equipment, rate, validity
from chamberd.reports.sections.life import share_failing
from chamberd.state import logs
from chamberd.state.rules.evidence import OF_THE_RIG

_VERDICTS: dict[str, tuple[str, Tone]] = {
    "accept": ("ACCEPTED", "good"),
    "reject": ("REJECTED", "bad"),
    "inconclusive": ("INCONCLUSIVE", "caution"),
    "continue": ("NO DECISION YET", "faint"),
}
_ON_RECORD = {
    Excursion: "excursion",
    Gap: "unobserved gap",
    CycleIrregular: "irregular cycle",
    Doubted: "failed proof",
    SensorFroze: "frozen sensor",
    Waived: "waiver",
    Corrected: "correction",
    Ruled: "ruling",
}


def verdict(run: Evidence) -> Verdict:
    decided = run.state.decided
    word, tone = _VERDICTS[decided.decision]
    if run.plan.decision.acceptance_number is None and decided.decision != "reject":
        word, tone = "NO VERDICT: EXPLORATORY TEST", "faint"
    subject = f"{kind_of_test(run)} of lot {run.plan.lot.id}, run {run.info.name}"
    return Verdict(subject + " (simulated)" * run.info.simulated, word, f"{decided.reason}.", tone)


def kind_of_test(run: Evidence) -> str:
    if run.plan.purpose == "qualification":
        return "Qualification"
    if run.is_stepped:
        return "Step-stress test"
    return "Failure-rate test" if run.summary["ltfr"]["rate"] else "Life test"


def outline(run: Evidence) -> Iterator[Block]:
    plan, summary = run.plan, run.summary
    ltfr, end = summary["ltfr"], moment(summary["updated_utc"])
    exposure = f"{run.at(summary['exposure'])} of the {run.at(plan.duration)} planned"
    if (sample := claim.followed(plan)) < len(plan.lot.specimens):
        exposure += f", on a sample of {sample}"
    if ltfr["required_exposure"]:
        total = show_total(ltfr["total_exposure"], plan.basis)
        exposure += f"; {total}, against {rate.needed(run)} needed"
    failed = f"{summary['failures']} of {counted(summary['specimens'], 'specimen')}"
    suspects = f", {len(summary['suspect'])} of them suspect" * bool(summary["suspect"])
    weibull, unit = plan.decision.weibull, exposure_unit(plan.basis)
    demonstration = weibull.in_words(unit, plan.decision.confidence) if weibull else None
    yield facts(
        [
            ("Method", plan.method or "The laboratory's own plan"),
            (
                "Tested",
                f"{moment(run.info.started)} to {end} UTC" + ", so far" * (not run.finished),
            ),
            ("Exposure", exposure),
            ("Failures", failed + suspects),
            ("Share failing", share_failing(run)),
            ("Failure rate", _rate(run)),
            ("Life", _life(run)),
            ("To be shown", demonstration and demonstration[0].upper() + demonstration[1:]),
        ]
    )
    if points := [
        f"{point}." for point in (*_of_the_run(run), *_of_the_proof(run), *_of_the_lot(run))
    ]:
        yield Points("Points to note", points)


def _rate(run: Evidence) -> str | None:
    ltfr, basis = run.summary["ltfr"], run.plan.basis
    if not rate.is_stated(run):
        return None
    bound = f"At most {show_rate(ltfr['upper_rate'], basis)}, at {percent(ltfr['confidence'])}"
    where = "in use" if ltfr["acceleration_factor"] != 1 else "at the test's conditions"
    target = f". To be shown: {rate.target(run)}" if ltfr["rate"] else ""
    return f"{bound} confidence, {where} (chi-square){target}"


def _life(run: Evidence) -> str | None:
    life, unit = run.summary["life"], exposure_unit(run.plan.basis)
    if life["status"] != "fitted" or run.is_stepped or not life["b10"]["estimate"]:
        return words.weibayes(life, run.plan.basis)
    shape, b10 = (
        f"{figure(life[key]['estimate'])}{suffix} ({bounds(life[key]['profile'])})"
        for key, suffix in (("shape", ""), ("b10", f" {unit}"))
    )
    level = percent(life["confidence"])
    return f"Weibull shape {shape} and B10 {b10} on test, with {level} profile-likelihood bounds"


def _of_the_run(run: Evidence) -> Iterator[str]:
    plan, summary = run.plan, run.summary
    if run.info.simulated:
        yield "This run was simulated. No real specimen was tested"
    yield from logs.in_words(summary["logs"], plan.basis)
    if not run.finished:
        yield f"The test is not finished: it was {summary['state']} at its last record"
    if summary["stopped"]:
        yield from (one.event.message.rstrip(".") for one in run.events(Stopping)[-1:])
    if plan.deviations:
        keys = some([one.key for one in plan.deviations])
        yield f"The plan makes {counted(len(plan.deviations), 'deviation')} from the method: {keys}"
    if unconfirmed := [name for name, check in plan.checks.items() if check.unconfirmed]:
        yield f"The limits of {some(unconfirmed)} were not checked against the standard's own text"
    if (prior := plan.lot.qualification) and prior.simulated and not run.info.simulated:
        yield f"The lot's qualification, run {prior.run}, was simulated"
    harms = {one.event.cause: one for one in reversed(run.events(Harmed))}
    for _, exposure, first in sorted(harms.values(), key=lambda one: one.event.seq):
        yield f"At {run.at(exposure)}: {first.message}"
    counts = [counted(n, noun) for kind, noun in _ON_RECORD.items() if (n := len(run.events(kind)))]
    if counts:
        yield f"On record: {', '.join(counts)}"
    yield from equipment.doubts(run)


def _of_the_proof(run: Evidence) -> Iterator[str]:
    plan, summary = run.plan, run.summary
    yield from validity.doubts(run)
    if summary["ltfr"]["rate"] or plan.decision.weibull or plan.decision.acceleration:
        yield from claim.doubts_of_acceleration(plan)
    for item in summary["evidence"]:
        if item["item"] in OF_THE_RIG and item["status"] in ("lacking", "refuted"):
            yield f"Not shown: {item['claim'][0].lower()}{item['claim'][1:]}"


def _of_the_lot(run: Evidence) -> Iterator[str]:
    summary = run.summary
    for key, what in (
        ("suspect", "Suspect failures, on which nobody has ruled"),
        ("excluded", "Excluded, being bad before any stress"),
        ("withdrawn", "Withdrawn, and counted as survivors to their last good reading"),
        ("intermittent", "Intermittent, with a bad reading that was not confirmed"),
    ):
        if summary[key]:
            yield f"{what}: {some(summary[key])}"
    for key in ("missing", "late"):
        if count := sum(len(owed["specimens"]) for owed in summary[key]):
            yield f"Required readings that are {key}, and not waived: {count:,}"
    if rate.is_stated(run) and (caution := words.changing_rate(summary["life"])):
        yield caution
