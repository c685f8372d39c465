"""What the verdict rests on: each requirement beside what was found, and the decision rule."""

from collections.abc import Iterator

from chamberd.model.events import Amended
from chamberd.model.text import show_total
from chamberd.reports import words
from chamberd.reports.document import Block, Cell, Heading, Paragraph, table
from chamberd.reports.evidence import Evidence, Grouped
from chamberd.reports.sections import rate, uncertainty
from chamberd.state.rules import mean_limits
from chamberd.state.rules.acceptance import is_judged, shortfall

_YES, _NO = Cell("yes", "good"), Cell("no", "bad")
_SHOWN = {
    "shown": _YES,
    "pending": Cell("not yet", "faint"),
    "lacking": Cell("not yet", "caution"),
    "refuted": _NO,
}

Row = tuple[str, str, Cell]  # What is asked, what was found, and whether that meets it.


def grounds(run: Evidence) -> Iterator[Block]:
    judged = [one for one in run.groups if is_judged(run.plan, one.name)]
    yield Heading("What the verdict rests on")
    if not any(one.group.role == "test" for one in judged):
        yield Paragraph("The plan sets no rule for acceptance, and so accepts no lot.")
    else:
        fixed = "last amended during" if run.events(Amended) else "fixed before"
        fixed = "applied after" if run.summary["imported"] else fixed
        each = "Each group" if run.tested[1:] else "The lot"
        yield Paragraph(
            f"The rule was {fixed} the test. {each} is rejected as soon as its failures exceed the "
            "number allowed. It is accepted only once the test has ended with every requirement "
            "below met. A test that ends short of them is inconclusive."
            + " If a control fails, the test is invalid, and says nothing of the other groups."
            * (len(run.tested) < len(run.groups))
        )
    own = [(one.label, *row) for one in judged for row in _of_a_group(run, one)]
    yield from table(
        "The requirements for acceptance.",
        {"Group": "w", "Requirement": "w", "Found": "w", "Met": "l"},
        [*own, *(("all" * bool(run.groups[1:]), *row) for row in _of_the_test(run))],
    )
    yield Paragraph(uncertainty.decision_rule(run))


def _row(run: Evidence, asked: str, found: str, met: bool) -> Row:
    may_yet = not run.finished or run.state.decided.decision == "continue"
    return asked, found, _YES if met else Cell("not yet", "faint") if may_yet else _NO


def _of_a_group(run: Evidence, one: Grouped) -> Iterator[Row]:
    yield from _of_failures(run, one)
    rule, ltfr, exposure = one.plan.decision, one.summary["ltfr"], run.state.exposure
    long_enough = exposure >= rule.least_duration
    if rule.least_duration:
        asked = f"The test lasts {run.at(rule.least_duration)} at least"
        yield _row(run, asked, run.at(exposure), long_enough)
    if ltfr and (needed := ltfr["required_exposure"]):
        asked = f"All specimens together have {rate.needed(one)} unit-{run.plan.basis} at least"
        total = ltfr["total_exposure"]
        yield _row(run, asked, show_total(total, run.plan.basis), total >= needed)
    elif long_enough and _is_completed(run):
        short = shortfall(one.lot, exposure)
        wanted = (
            f"At least {rule.least_specimens} {one.unit}s are"
            if rule.least_specimens
            else f"Each {one.unit} is"
        )
        if short or not run.groups[1:]:
            yield _row(
                run, f"{wanted} followed to its end, or to failure", short or "They were", not short
            )


def _of_failures(run: Evidence, one: Grouped) -> Iterator[Row]:
    """These cannot be made good by going on."""
    allowed, lot = one.plan.decision.acceptance_number or 0, one.lot
    met = _YES if run.finished and not lot.named("suspect") else Cell("so far", "faint")
    failed = len(lot.parts("failed"))
    asked = f"At most {allowed} {one.unit}s fail" if allowed else f"No {one.unit} fails"
    yield asked, f"{failed} of {one.summary['parts']} failed", met if failed <= allowed else _NO
    failures = (lot.specimens[name].failure for name in lot.named("failed"))
    if initial := sum(bool(failure and failure.initial) for failure in failures):
        yield "None is bad before the stress", f"{initial} were", _NO
    for name, check in one.plan.checks.items():
        if check.judge and check.mean:
            missed = mean_limits.worst(lot)
            asked = f"The {words.listed(check.mean.limits())}, for “{words.plain(name)}”"
            if missed:
                yield asked, missed.words, _NO if missed.is_certain else Cell("unknown", "caution")
            else:
                yield asked, "See the table of means", met


def _is_completed(run: Evidence) -> bool:
    return run.state.ending == "completed" or run.state.decided.decision == "accept"


def _of_the_test(run: Evidence) -> Iterator[Row]:
    summary = run.summary
    for one in summary["evidence"]:
        yield one["claim"], words.for_readers(one["detail"]), _SHOWN[one["status"]]
    if not summary["evidence"]:  # The first release recorded none.
        ending = run.state.ending or summary["state"]
        yield _row(run, "The test runs to its end", ending, _is_completed(run))
        owed = [sum(len(one["specimens"]) for one in summary[key]) for key in ("missing", "late")]
        found = f"{owed[0]:,} missing, {owed[1]:,} late"
        yield _row(run, "Every required reading is made in time, or waived", found, not any(owed))
    if run.lot.record.harmed_at is not None:
        suspects = summary["suspect"]
        asked = "Each failure that the equipment may have caused is ruled on"
        yield _row(run, asked, f"{len(suspects)} open", not suspects)
