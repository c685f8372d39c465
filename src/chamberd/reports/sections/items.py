"""What was tested, where it came from, and which record holds the test."""

from collections.abc import Iterator, Mapping

from chamberd.model.events import Filled, Imported
from chamberd.model.plan import Plan
from chamberd.model.text import counted
from chamberd.reports import ordered, words
from chamberd.reports.document import Block, Heading, Paragraph, annexed_if_long, facts, table
from chamberd.reports.evidence import Evidence

NOT_STATED = "not stated"
ROLES = {
    "test": "On test",
    "control": "Controls: their failure would void the test",
    "unstressed": "Kept outside the chamber, to check the measurement",
}
_FORMS = {"coupon": "Test coupons, not finished boards", "board": "Finished boards"}
_MOST_RANGES = 40


def count_of(plan: Plan) -> str:
    """Write "100 specimens", or "8 parts with 32 nets"."""
    nets = plan.lot.specimens
    if not plan.lot.parts:
        return counted(len(nets), "specimen")
    return f"{counted(len(plan.parts_among(nets)), 'part')} with {counted(len(nets), 'net')}"


def items(run: Evidence, said: Mapping[str, str], parts: Mapping[str, str]) -> Iterator[Block]:
    """`parts` has what this report calls each run."""
    info, plan, lot = run.info, run.plan, run.plan.lot
    imported = run.events(Imported)
    place = f"Bench {info.bench.name}, station {info.station_name}"
    yield Heading("Items tested")
    yield facts(
        [
            ("Lot", lot.id + (f", of {lot.size:,}" if lot.size else "")),
            ("Description", lot.description or NOT_STATED),
            ("Form", _FORMS.get(str(plan.inputs.get("specimen")))),
            ("Identity", None if run.groups[1:] else _identity(plan)),
            (
                "Received",
                "; ".join(filter(None, (str(lot.received or ""), said["condition"]))) or NOT_STATED,
            ),
            (
                "Sampling",
                said["sampling"] or f"{NOT_STATED}. The results apply to the items as received",
            ),
            ("Preparation", said["preparation"] or NOT_STATED),
            ("Qualification", _qualification(plan, parts)),
            ("Place of test", "not on record" if imported else f"{place}, at the laboratory"),
            ("Record", f"{info.name} ({info.uuid}), with {counted(len(run.log), 'event')}"),
        ]
    )
    yield from table(
        "The groups.",
        {"Group": "w", "What it is": "w", "Purpose": "w", "Bias": "l", "Items": "w"},
        [
            (
                one.name,
                one.group.description,
                ROLES[one.group.role] + ", until it was taken out" * one.group.taken_out,
                ordered.bias_of(one.plan) if any(s.has_bias for s in plan.stages) else "",
                _identity(one.plan),
            )
            for one in (run.groups if run.groups[1:] else ())
        ],
    )
    if lot.parts:
        yield Paragraph("Each net is measured alone, and one failed net fails its part.")
    yield from _sources(run)


def _identity(plan: Plan) -> str:
    return (
        f"{count_of(plan)}: {words.id_ranges(plan.parts_among(plan.lot.specimens), _MOST_RANGES)}"
    )


def _qualification(plan: Plan, parts: Mapping[str, str]) -> str | None:
    if not (prior := plan.lot.qualification):
        return None
    part = parts.get(prior.run)
    where = (
        f"It is {part.lower()} of this report" if part else "Its data are not part of this report"
    )
    test = f"{'simulated ' * prior.simulated}test {prior.run}"
    return f"Lot {prior.lot} was accepted in the {test}. {where}"


def _sources(run: Evidence) -> Iterator[Block]:
    """ISO/IEC 17025 asks that data from outside be identified."""
    rows = [
        (
            one["name"],
            "readings" if one.get("role") == "readings" else "chamber log",
            event.author,
            one["sha256"],
        )
        for _, _, event in run.log
        if isinstance(event, Imported | Filled)
        for one in event.files
    ]
    if not rows:
        return
    yield Heading("Data that were imported", 2)
    for _, _, event in run.log:
        if isinstance(event, Imported | Filled):
            yield Paragraph(
                " ".join(
                    words.sentence(words.for_readers(text))
                    for text in (event.message, *event.understood[:8])
                )
            )
    yield from (
        Paragraph(words.sentence(words.for_readers(text)), "caution")
        for text in run.summary["logs"]["unshown"][:10]
    )
    columns = {"File": "w", "Holds": "l", "Imported by": "w", "SHA-256": "w"}
    listed = table("The files. The results rest on what they hold.", columns, rows)
    yield from annexed_if_long("Imported files", "{} lists the files.", listed)
