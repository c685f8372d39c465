"""Everything that qualifies a run's verdict, a sentence for each."""

from collections import Counter
from collections.abc import Iterator

from chamberd.config import claim
from chamberd.model import events
from chamberd.model.text import counted, some, span
from chamberd.reports import ordered, words
from chamberd.reports.evidence import Evidence
from chamberd.reports.interruptions import interruptions
from chamberd.reports.sections import cycling, equipment, life, rate, uncertainty, validity

_ACTS = {events.Waived: "waiver", events.Corrected: "corrected entry", events.Ruled: "ruling"}
_OUTCOMES = {"accept": "accepted", "reject": "rejected", "continue": "not decided"}
_MOST_DEVIATIONS, _MOST_IDS, _LONGEST = 4, 6, 220


def cautions(run: Evidence) -> Iterator[str]:
    parts = (
        _of_the_record,
        _of_the_plan,
        _of_the_lot,
        _of_the_staff,
        _of_the_conditions,
        _of_the_proof,
    )
    yield from dict.fromkeys(point for part in parts for point in part(run))


def _of_the_record(run: Evidence) -> Iterator[str]:
    summary, logs = run.summary, run.summary["logs"]
    if run.info.simulated:
        yield "This test was simulated. No real specimen was tested"
    if not run.finished:
        yield f"The test is not finished: it was {summary['state']} at its last record"
    if summary["stopped"]:
        yield from (_short(one.event.message) for one in run.events(events.Stopping)[-1:])
    if logs["files"]:
        names = some([one["name"] for one in logs["files"]], 3)
        yield f"The test was not recorded as it ran. Its data were imported from {names}"
    if unshown := logs["unshown"]:
        more = f" (and {len(unshown) - 1} more such points)" if unshown[1:] else ""
        yield _short(unshown[0]) + more
    if filled := logs["filled"]:
        credited = run.at(sum(one["credited"] for one in filled))
        yield f"{credited} of the exposure were not recorded live, and rest on a chamber's log"


def _of_the_plan(run: Evidence) -> Iterator[str]:
    plan, amendments = run.plan, run.events(events.Amended)
    if amendments:
        then = f"at {words.listed(list(dict.fromkeys(run.at(one.exposure) for one in amendments)))}"
        yield f"The plan was amended {then}. {as_planned(run)}"
    loosened = [(at, text) for _, at, event in amendments for text in event.loosens]
    for exposure, text in loosened:
        change = _short(ordered.change(text))
        yield f"The amendment at {run.at(exposure)} made acceptance easier: {change}"
    told = {text for _, text in loosened}
    others = [one for one in plan.deviations if one.plan not in told]
    for one in others[:_MOST_DEVIATIONS]:
        yield f"Deviation from the method, in {_short(ordered.deviation(one))}"
    if rest := others[_MOST_DEVIATIONS:]:
        keys = some([ordered.key_in_words(one.key) for one in rest])
        yield f"Further deviations from the method: {keys}"
    if shorter := ordered.shorter_than_usual(plan):
        yield shorter
    unconfirmed = list(plan.unconfirmed.values())
    if not plan.unconfirmed:
        unconfirmed = [
            f"the limit of {words.plain(n)}" for n, c in plan.checks.items() if c.unconfirmed
        ]
    if unconfirmed:
        figures, distinct = counted(len(unconfirmed), "figure"), list(dict.fromkeys(unconfirmed))
        yield (
            f"The laboratory has not checked {figures} of the method against the standard's own "
            f"text{', among them' * bool(distinct[3:])}: {'; '.join(distinct[:3])}"
        )
    if (prior := plan.lot.qualification) and prior.simulated and not run.info.simulated:
        yield f"The lot's qualification, {prior.run}, was simulated"


def as_planned(run: Evidence) -> str:
    """Word the original plan's verdict on a run that was amended."""
    if not (decided := run.state.as_planned):
        return "The original plan has given no verdict"
    each = decided.groups if len(decided.groups) > 1 else {"the lot": decided}
    said = [f"{name} is {_OUTCOMES.get(one.decision, one.decision)}" for name, one in each.items()]
    return f"By the original plan, {words.listed(said)} ({words.for_readers(decided.reason)})"


def _of_the_lot(run: Evidence) -> Iterator[str]:
    summary, lot = run.summary, run.lot
    for key, what in (
        ("suspect", "Failures that the test equipment may have caused, with no ruling yet"),
        ("excluded", "Left out, being bad before any stress"),
        ("withdrawn", "Withdrawn, and counted as good only up to their last good reading"),
        ("intermittent", "Had a reading outside the limit that was not confirmed"),
    ):
        if summary[key]:
            yield f"{what}: {words.id_ranges(summary[key], _MOST_IDS)}"
    late = [name for name, one in lot.specimens.items() if one.joined_at]
    for names, what in (
        (lot.named("pulled"), "Taken out early, as planned"),
        (late, "Added after the start"),
    ):
        if names:
            earned = [lot.life(name).lower or 0.0 for name in names]
            had = words.exposures([min(earned), max(earned)], run.plan.basis)
            yield f"{what}, and shown good for {had}: {words.id_ranges(names, _MOST_IDS)}"
    if waiting := lot.named("waiting"):
        yield f"Added to the plan, but not loaded: {words.id_ranges(waiting, _MOST_IDS)}"
    for key in ("missing", "late", "undecided"):
        if count := sum(len(owed["specimens"]) for owed in summary[key]):
            yield f"Required readings that are {key}, and not waived: {count:,}"


def _of_the_staff(run: Evidence) -> Iterator[str]:
    lot = run.lot
    for check in run.plan.checks:
        if names := [name for name, one in lot.specimens.items() if check in one.waived]:
            whose = f"{len(names)} of {counted(len(lot.specimens), 'specimen')}"
            ids = words.id_ranges(names, _MOST_IDS)
            yield f"A reading of {words.plain(check)} was waived for {whose}: {ids}"
    acts = {noun: len(run.events(kind)) for kind, noun in _ACTS.items()}
    if said := [counted(n, noun).replace("entrys", "entries") for noun, n in acts.items() if n]:
        yield f"The result rests on {words.listed(said)} by the laboratory's staff"


def _of_the_conditions(run: Evidence) -> Iterator[str]:
    harms = {one.event.cause: one for one in reversed(run.events(events.Harmed))}
    for _, exposure, first in sorted(harms.values(), key=lambda one: one.event.seq):
        yield f"At {run.at(exposure)}: {_short(first.message)}"
    yield from cycling.doubts(run)
    unplanned = [one for one in interruptions(run) if not one.is_planned]
    said = []
    for kind, count in Counter(one.kind for one in unplanned).items():
        seconds = sum(one.seconds or 0.0 for one in unplanned if one.kind == kind)
        times = "once" if count == 1 else f"{count:,} times"
        said.append(f"{kind.lower()} {times}" + (f" ({span(seconds)})" if seconds else ""))
    if said:
        yield f"Interruptions: {'; '.join(said)}"


def _of_the_proof(run: Evidence) -> Iterator[str]:
    yield from validity.doubts(run)
    for one in run.tested:
        rule, whose = one.plan.decision, f"{one.label}: " * bool(run.tested[1:])
        if one.summary["ltfr"]["rate"] or rule.weibull or rule.acceleration:
            yield from claim.doubts_of_acceleration(one.plan)
        if rate.is_stated(run, one) and (caution := words.changing_rate(one.life)):
            yield whose + caution
        if not run.tested[1:] and life.in_words(run, one):
            # Page one does not give the scale.
            yield from (text for text in life.doubts(one) if not text.startswith("The scale:"))
    yield from uncertainty.doubts(run)
    yield from equipment.doubts(run)


def _short(message: str) -> str:
    """Page one has only so much room. The body gives the whole text."""
    line = " ".join(words.for_readers(message).split())
    return line if len(line) <= _LONGEST else f"{line[:_LONGEST]}…"
