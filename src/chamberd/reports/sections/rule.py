"""The decision rule, and each of its requirements beside what was found."""

from collections.abc import Iterator

from chamberd.model.text import show_total
from chamberd.reports.document import Block, Cell, Heading, Paragraph, table
from chamberd.reports.evidence import Evidence
from chamberd.reports.sections import rate
from chamberd.state.rules.acceptance import shortfall

_SIMPLE_ACCEPTANCE = (
    "Readings are compared with their limits by simple acceptance (ILAC-G8), with no guard band. "
    "Measurement uncertainty is not taken into account, so a reading at its limit has up to a "
    "50 % chance of being misjudged. An instrument's error or silence neither passes nor fails a "
    "specimen, and a reading out of range counts only where its bound settles the limit."
)

_SHOWN = {
    "shown": Cell("yes", "good"),
    "pending": Cell("not yet", "faint"),
    "lacking": Cell("not yet", "caution"),
    "refuted": Cell("no", "bad"),
}

Requirement = tuple[str, str, bool]  # What is asked, what was found, and whether that meets it.


def decision_rule(run: Evidence) -> Iterator[Block]:
    yield Heading("Decision rule")
    if run.plan.decision.acceptance_number is None:
        yield Paragraph("The plan explores. It sets no rule, and so accepts no lot.")
    else:
        yield Paragraph(
            "The rule was fixed before the test. The lot is rejected as soon as its failures "
            "exceed the number allowed. It is accepted only once the test has ended with every "
            "requirement below met. A test that ends short of them is inconclusive."
        )
        yield from table(
            "The requirements for acceptance.",
            {"Requirement": "w", "Found": "w", "Met": "l"},
            [*_of_failures(run), *(_row(run, *one) for one in _of_completeness(run))],
        )
    yield from table(
        "What an acceptance rests on, and how each point was shown.",
        {"Point": "w", "Evidence": "w", "Shown": "l"},
        [
            (one["claim"], one["detail"].replace("`", ""), _SHOWN[one["status"]])
            for one in run.summary["evidence"]
        ],
    )
    yield Paragraph(_SIMPLE_ACCEPTANCE)


def _row(run: Evidence, asked: str, found: str, met: bool) -> tuple[str, str, Cell]:
    may_yet = not run.finished or run.state.decided.decision == "continue"
    unmet = Cell("not yet", "faint") if may_yet else Cell("no", "bad")
    return asked, found, Cell("yes", "good") if met else unmet


def _of_failures(run: Evidence) -> Iterator[tuple[str, str, Cell]]:
    """These cannot be made good by going on."""
    allowed, failed = run.plan.decision.acceptance_number or 0, run.lot.named("failed")
    limits = [(f"Confirmed failures: at most {allowed}", len(failed), allowed)]
    if run.plan.purpose == "qualification":
        failures = (run.lot.specimens[name].failure for name in failed)
        initial = sum(bool(failure and failure.initial) for failure in failures)
        limits.append(("Failures at the initial measurement: none", initial, 0))
    settled = run.finished and not run.summary["suspect"]
    for asked, found, most in limits:
        met = Cell("yes", "good") if settled else Cell("so far", "faint")
        yield asked, str(found), met if found <= most else Cell("no", "bad")


def _of_completeness(run: Evidence) -> Iterator[Requirement]:
    rule, summary, exposure = run.plan.decision, run.summary, run.state.exposure
    ltfr, long_enough = summary["ltfr"], exposure >= rule.least_duration
    completed = run.state.ending == "completed" or run.state.decided.decision == "accept"
    if not summary["evidence"]:  # The first release recorded none.
        yield "The test runs to its end", run.state.ending or summary["state"], completed
    if rule.least_duration:
        yield f"Duration: at least {run.at(rule.least_duration)}", run.at(exposure), long_enough
    if needed := ltfr["required_exposure"]:
        asked = f"Total exposure: at least {rate.needed(run)} unit-{run.plan.basis}"
        total = ltfr["total_exposure"]
        yield asked, show_total(total, run.plan.basis), total >= needed
    elif long_enough and completed:
        short, wanted = shortfall(run.lot, exposure), rule.least_specimens or summary["specimens"]
        asked = f"At least {wanted} specimens are followed to the end, or to failure"
        yield asked, short or "they were", not short
    owed = {key: sum(len(one["specimens"]) for one in summary[key]) for key in ("missing", "late")}
    found = f"{owed['missing']:,} missing, {owed['late']:,} late"
    yield "Every required reading is made in time, or waived", found, not any(owed.values())
    if run.lot.record.harmed_at is not None:
        suspects = summary["suspect"]
        yield "Every suspect failure is ruled on", f"{len(suspects)} open", not suspects
