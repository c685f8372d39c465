"""Page one: what was tested and how, each group's verdict, and all that qualifies it."""

from collections import Counter
from collections.abc import Iterator, Sequence

from chamberd.config import claim
from chamberd.model.events import Finished
from chamberd.model.text import counted, exposure_unit, moment, some
from chamberd.reports import ordered, words
from chamberd.reports.document import Block, Cell, Points, Tone, Verdict, facts, table
from chamberd.reports.edition import Edition, revised
from chamberd.reports.evidence import Evidence, Grouped
from chamberd.reports.sections import life, rate
from chamberd.reports.sections.cautions import cautions
from chamberd.reports.sections.items import NOT_STATED, ROLES, count_of
from chamberd.state.rules.evidence import CLAIMS

_VERDICTS: dict[str, tuple[str, Tone]] = {
    "accept": ("accepted", "good"),
    "reject": ("rejected", "bad"),
    "invalid": ("invalid", "caution"),
    "inconclusive": ("inconclusive", "caution"),
    "continue": ("no decision yet", "faint"),
}
_MOST_STRESSES, _MOST_LIMITS = 6, 4


def page_one(edition: Edition) -> Iterator[Block]:
    said, runs = edition.particulars, edition.runs
    order = f"Order: {said['order']}" if said["order"] else ""
    common = [("Customer", "\n".join(filter(None, (said["customer"] or NOT_STATED, order))))]
    if not said["laboratory"]:
        common.insert(0, ("Laboratory", NOT_STATED))
    if len(runs) == 1:
        yield facts([*common, *_test(runs[0])])
        yield from _verdicts(runs[0])
        yield facts(_figures(runs[0]))
    else:
        yield facts(common)
        for run in runs:
            yield from _verdicts(run, edition.labels[run.info.name])
            yield facts([*_test(run), *_figures(run)])
    points = [*_of_the_edition(edition), *_of_the_runs(edition)]
    yield Points("What qualifies the verdict", [*map(words.sentence, points)] or ["Nothing."])
    seals = "\n".join(map(_seal, runs))
    yield facts([("It rests on", _grounds(runs)), ("Seal of the record", seals)])


def kind_of_test(run: Evidence) -> str:
    if run.plan.purpose == "qualification":
        return "Qualification"
    if run.is_stepped:
        return "Step-stress test"
    has_rate = any(one.summary["ltfr"]["rate"] for one in run.tested)
    return "Failure-rate test" if has_rate else "Reliability test"


def outcome(one: Grouped) -> tuple[str, Tone]:
    decision = one.summary["decision"]
    if one.plan.decision.acceptance_number is None and decision not in ("reject", "invalid"):
        return "no verdict asked for", "faint"
    return _VERDICTS[decision]


def _test(run: Evidence) -> Iterator[tuple[str, str | None]]:
    plan, lot = run.plan, run.plan.lot
    groups = f", in {len(run.groups)} groups" if run.groups[1:] else ""
    items = f"{count_of(plan)}{groups}, of lot {lot.id}"
    yield "Items tested", f"{items}: {lot.description}" if lot.description else items
    yield "Method", plan.method or "The laboratory's own, as set out in this report"
    yield "As ordered", ordered.inputs(plan, only_choices=True)
    stresses = ordered.stresses(plan)
    more = f"; and {len(stresses) - _MOST_STRESSES} more steps" * (len(stresses) > _MOST_STRESSES)
    yield "Conditions", "; then ".join(stresses[:_MOST_STRESSES]) + more
    done = f"{run.at(run.state.exposure).split()[0]} of the {run.at(plan.duration)} planned"
    done += " were served inside tolerance" if plan.basis == "hours" else " were completed"
    followed = sum(claim.followed(one.plan) for one in run.groups)
    is_sampled = any(check.sample for check in plan.checks.values())
    if is_sampled and followed < len(plan.parts_among(lot.specimens)):
        done += f", by a sample of {followed}"
    ends = [one.time for one in run.events(Finished)] or [run.state.head.time]
    dates = f"{moment(run.info.started)[:10]} to {moment(ends[0])[:10]}" + ", so far" * (
        not run.finished
    )
    yield "Duration", f"{done}, {dates}" if plan.duration else dates
    yield "Limits", _limits(run)


def _limits(run: Evidence) -> str:
    """Word the tested groups' limits. Checks of one quantity with one limit are given together."""
    alike: dict[tuple[str, str], list[str]] = {}
    for name, check in run.plan.checks.items():
        if check.required and any(one.plan.checks[name].judge for one in run.tested):
            alike.setdefault((check.quantity, _limit(run, name)), []).append(name)
    said = []
    for (_, rule), (first, *others) in alike.items():
        names = [first, *(name for name in others if not name.startswith(f"{first}_"))]
        worded = (ordered.check_in_words(name, run.plan.checks[name]) for name in names)
        said.append(f"{', '.join(worded)}: {rule}")
    return words.sentence("; ".join(said)).rstrip(".")


def _limit(run: Evidence, check: str) -> str:
    whose: dict[str, list[str]] = {}
    for one in run.tested:
        whose.setdefault(ordered.limit_of(run.plan, one.plan.checks[check]), []).append(one.name)
    if len(whose) > _MOST_LIMITS:
        return "a limit for each group"
    return ", and ".join(
        rule + f" for {some(groups)}" * (len(whose) > 1) for rule, groups in whose.items()
    )


def _verdicts(run: Evidence, label: str = "") -> Iterator[Block]:
    subject = f"{kind_of_test(run)} of lot {run.plan.lot.id}" + " (simulated)" * run.info.simulated
    outcomes = Counter(outcome(one) for one in run.tested)
    word, tone = next(iter(outcomes))
    reason = words.sentence(words.for_readers(run.state.decided.reason))
    if len(outcomes) > 1:
        word = ", ".join(f"{count} {word}" for (word, _), count in outcomes.items())
        tone = "plain"
    if len({one.summary["reason"] for one in run.tested}) > 1 or (
        run.tested[1:] and word != "invalid"
    ):
        reason = "Each group is judged alone."
    yield Verdict(f"{label}: {subject}" if label else subject, word.upper(), reason, tone)
    if run.groups[1:]:
        columns = {"Group": "w", "Bias": "l", "Failed": "r", "Tested for": "r"}
        yield from table(
            "",
            columns | {"Verdict": "l", "Because": "w"},
            (_row(run, one, reason) for one in run.groups),
        )


def _row(run: Evidence, one: Grouped, said: str) -> tuple[str | Cell, ...]:
    failed, role = one.summary["failed_parts"], one.group.role
    if role == "test":
        word, tone = outcome(one)
        verdict, why = Cell(word.upper(), tone), words.for_readers(one.summary["reason"])
    else:
        verdict, why = Cell("failed", "bad") if failed else Cell("none failed"), ROLES[role]
    return (
        one.name + (f": {one.group.description}" if one.group.description else ""),
        ordered.bias_of(one.plan) if ordered.biases_differ(run.plan) else "",
        f"{failed} of {counted(one.summary['parts'], one.unit)}",
        "none"
        if role == "unstressed"
        else words.exposures(one.summary["exposure"], run.plan.basis),
        verdict,
        "" if words.sentence(why) == said else why,
    )


def _figures(run: Evidence) -> Iterator[tuple[str, str | None]]:
    """Yield the main results. With several groups they are in the body, group by group."""
    if run.tested[1:]:
        return
    one = run.tested[0]
    failed = f"{one.summary['failed_parts']} of {counted(one.summary['parts'], one.unit)}"
    if one.unit == "part":
        failed += f" ({one.summary['failures']} of {counted(one.summary['specimens'], 'net')})"
    by_its_mean = one.summary["means"] and not one.summary["failures"]
    yield "Failures", None if run.groups[1:] or by_its_mean else failed
    yield "Failure rate", rate.in_words(run, one)
    yield "Share failing", life.share_failing(run, one)
    yield "Life", life.in_words(run, one)
    if weibull := (rule := one.plan.decision).weibull:
        yield (
            "To be shown",
            words.sentence(weibull.in_words(exposure_unit(run.plan.basis), rule.confidence)),
        )


def _of_the_edition(edition: Edition) -> Iterator[str]:
    if earlier := edition.issues[: -1 if edition.issued else None]:
        time, _, last = earlier[-1]
        replaced = f"report {revised(last.number, last.revision)} of {moment(time)[:10]}"
        if edition.issued:
            yield f"This revision replaces {replaced}. The reason: {edition.issued.event.reason}"
        else:
            yield f"This is a draft. Until it is issued, {replaced} stands"
    if replaces := edition.particulars["replaces"]:
        yield f"This report replaces {replaces}"


def _of_the_runs(edition: Edition) -> Iterator[str]:
    """A point that holds for every run is made once."""
    each = [list(cautions(run)) for run in edition.runs]
    common = [point for point in each[0] if all(point in points for points in each)]
    yield from common
    for label, points in zip(edition.labels.values(), each, strict=False):
        yield from (f"{label}: {point}" for point in points if point not in common)


def _grounds(runs: Sequence[Evidence]) -> str:
    """List each point of evidence once. It is shown only if every run has shown it."""
    shown: dict[str, bool] = {}
    for item in (item for run in runs for item in run.summary["evidence"]):
        shown[item["claim"]] = shown.get(item["claim"], True) and item["status"] == "shown"
    lacking = "Not shown" if all(run.finished for run in runs) else "Not shown yet"
    has_waivers = any(one.waived for run in runs for one in run.lot.specimens.values())
    return "\n".join(
        f"{'Shown' if is_shown else lacking}: {claim[0].lower()}{claim[1:]}"
        + ", but for those waived" * (has_waivers and claim == CLAIMS["readings"])
        for claim, is_shown in shown.items()
    )


def _seal(run: Evidence) -> str:
    if (seal := run.file.seal()) is None:
        return "None: the record is of an early format, which has no seal"
    return " ".join(seal[start : start + 16] for start in range(0, len(seal), 16))
