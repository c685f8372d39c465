"""How the test was done, and every way in which that departs from the method."""

from collections.abc import Iterator

from chamberd.model.events import Amended
from chamberd.model.text import moment
from chamberd.reports import ordered, words
from chamberd.reports.document import Block, Heading, Paragraph, annexed_if_long, facts, table
from chamberd.reports.evidence import Evidence
from chamberd.reports.sections.cautions import as_planned


def method(run: Evidence) -> Iterator[Block]:
    plan = run.plan
    steps = {name: step.outline for name, step in plan.steps.items()}
    inner = [name for outer in plan.sequence for name in steps[outer].checkpoint_steps]
    order = [(str(n), name) for n, name in enumerate(plan.sequence, 1)]
    order += [("–", name) for name in dict.fromkeys(inner) if name not in plan.sequence]
    one_bias = not ordered.biases_differ(plan)
    yield Heading("Method")
    yield facts(
        [
            ("Method", plan.method or "The laboratory's own, as set out below"),
            ("As ordered", ordered.inputs(plan)),
        ]
    )
    yield from table(
        "The procedure, in order."
        + " A step with no number is part of each readout." * (order[-1][0] == "–"),
        {"No.": "r", "Step": "l", "What is done": "w"},
        [
            (n, words.plain(name), ordered.step_in_words(steps[name], with_bias=one_bias))
            for n, name in order
        ],
    )
    for name in (name for name in dict.fromkeys(plan.sequence) if steps[name].timed):
        yield from table(
            f"The profile of one cycle of step “{words.plain(name)}”.",
            {"Segment": "l", "Temperature": "l", "Time": "l", "Humidity": "l", "Bias": "l"}
            | {"Only in cycles": "w"},
            ordered.profile_rows(steps[name], with_bias=one_bias),
        )
    yield from table(
        "The limits. A specimen fails when a reading is outside one, and that is confirmed.",
        {
            "Check": "l",
            "Group": "w",
            "Limit": "w",
            "Measured": "w",
            "Confirmed": "w",
            "Source": "w",
        },
        _criteria(run),
    )
    yield from _deviations(run)
    yield from _amendments(run)


def _criteria(run: Evidence) -> Iterator[tuple[str, ...]]:
    for name in run.plan.checks:
        alike: dict[str, list[str]] = {}
        for one in run.groups:
            alike.setdefault(ordered.limit_of(one.plan, one.plan.checks[name]), []).append(one.name)
        for limit, groups in alike.items():
            check = run.plan.of_group(groups[0]).checks[name]
            yield (
                words.plain(name),
                ", ".join(groups) if len(alike) > 1 else "",
                limit,
                ordered.how_measured(run.plan, name),
                words.confirmation(check) if check.limits() else "",
                check.source.replace("this plan", "the test plan"),
            )


def _deviations(run: Evidence) -> Iterator[Block]:
    plan = run.plan
    none = "The plan does not deviate from the method." if plan.preset else ""
    yield from table(
        "Deviations from the method.",
        {"In": "w", "The method": "w", "This test": "w", "Reason": "w"},
        [
            (
                ordered.key_in_words(d.key),
                "has it" if ordered.is_left_out(d) else d.method,
                ordered.change(d.plan),
                d.reason or "none given",
            )
            for d in plan.deviations
        ],
    ) or [
        Paragraph(none or "The plan was not compared with a standard, so no deviation is listed.")
    ]
    unconfirmed = table(
        "Figures that are commonly quoted for this method, but that the laboratory has not checked "
        "against the standard's own text.",
        {"Figure": "w", "As used": "w"},
        [(ordered.key_in_words(key), text) for key, text in plan.unconfirmed.items()],
    )
    pointer = "{} lists the figures that were not checked against the standard's own text."
    yield from annexed_if_long("Unconfirmed figures", pointer, unconfirmed)


def _amendments(run: Evidence) -> Iterator[Block]:
    if not (amendments := run.events(Amended)):
        return
    yield Heading("Amendments", 2)
    yield Paragraph(f"The procedure and the limits above are as last amended. {as_planned(run)}.")
    yield from table(
        "Changes to the plan after the test began.",
        {"Time (UTC)": "l", "Exposure": "r", "By": "w", "Change": "w", "Reason": "w"},
        [
            (
                moment(time),
                run.at(exposure),
                event.author,
                "\n".join(
                    words.sentence(ordered.change(text))
                    + " This makes acceptance easier." * (text in event.loosens)
                    for text in dict.fromkeys([*event.changes, *event.loosens])
                ),
                event.reason,
            )
            for time, exposure, event in amendments
        ],
    )
