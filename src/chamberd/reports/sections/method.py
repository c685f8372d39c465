"""Who tested what, and how."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby

from chamberd.model import units
from chamberd.model.checks import Check
from chamberd.model.fields import Band
from chamberd.model.outline import Outline
from chamberd.model.plan import Plan, Report
from chamberd.model.quantities import ENVIRONMENT_UNITS
from chamberd.model.text import counted, some, span
from chamberd.reports import words
from chamberd.reports.document import Block, Heading, Paragraph, facts, table
from chamberd.reports.evidence import Evidence

NOT_STATED = "not stated"
_FORMS = {"coupon": "Test coupons, not finished boards", "board": "Finished boards"}
_MOST_RANGES = 300


def identification(run: Evidence, parties: Report) -> Iterator[Block]:
    info, lot = run.info, run.plan.lot
    yield Heading("Laboratory, customer and items")
    yield facts(
        [
            (
                "Laboratory",
                "\n".join(filter(None, (parties.laboratory, parties.address))) or NOT_STATED,
            ),
            ("Place of test", f"Bench {info.bench.name}, station {info.station_name}"),
            ("Customer", parties.customer or NOT_STATED),
            ("Lot", lot.id + (f", of {lot.size:,}" if lot.size else "")),
            ("Description", lot.description or NOT_STATED),
            ("Form", _FORMS.get(str(run.plan.inputs.get("specimen")))),
            ("Received", str(lot.received or NOT_STATED)),
            ("Specimens", f"{len(lot.specimens):,}: {id_ranges(lot.specimens)}"),
            ("Run", f"{info.name}, by plan {run.plan.name}"),
            ("Record", f"{info.uuid}, to event {len(run.log):,}; made by chamberd {info.software}"),
            ("Seal", _seal(run.file.seal())),
        ]
    )


def _seal(seal: str | None) -> str:
    if seal is None:
        return "None. The run file is of format 1, which has no seal"
    groups = " ".join(seal[start : start + 16] for start in range(0, len(seal), 16))
    return f"{groups}\n`chamberd verify RUN --seal` checks the run file against this SHA-256 value"


def method(run: Evidence) -> Iterator[Block]:
    plan = run.plan
    inputs = "; ".join(f"{key}: {_written(value)}" for key, value in plan.inputs.items())
    steps = {name: step.outline for name, step in plan.steps.items()}
    yield Heading("Method")
    yield facts(
        [
            ("Method", plan.method or "The laboratory's own plan, as set out below"),
            ("Preset", plan.preset),
            ("Its inputs", inputs),
        ]
    )
    yield from table(
        "The procedure, in order.",
        {"No.": "r", "Step": "l", "What is done": "w"},
        [(str(n), name, _step(steps[name])) for n, name in enumerate(plan.sequence, 1)],
    )
    inner = {name: steps[name] for step in steps.values() for name in step.checkpoint_steps}
    yield from table(
        "The steps at each checkpoint.",
        {"Step": "l", "What is done": "w"},
        [(name, _step(step)) for name, step in inner.items()],
    )
    yield from table(
        "Failure criteria. A specimen fails when it misses a limit, and the miss is confirmed.",
        {"Check": "l", "Limit": "w", "Measured": "w", "Confirmed": "w", "Source": "w"},
        [
            (
                name,
                check.rule(),
                _how(plan, name, check),
                words.confirmation(check),
                check.source,
            )
            for name, check in plan.checks.items()
        ],
    )
    yield Heading("Deviations from the method", 2)
    none = "None." if plan.preset else "The plan follows no preset, so none can be listed."
    yield from table(
        "Where the plan departs from the method.",
        {"Key": "w", "The method": "w", "This plan": "w", "Reason": "w"},
        [(d.key, d.method, d.plan, d.reason or "none given") for d in plan.deviations],
    ) or [Paragraph(none)]


def qualification(run: Evidence, part: str | None) -> Iterator[Block]:
    """`part` is the letter under which this report holds that run."""
    if not (prior := run.plan.lot.qualification):
        return
    where = f"Part {part} holds its data." if part else "Its data are not part of this report."
    simulated = "simulated " * prior.simulated
    yield Heading("Qualification of the lot", 2)
    yield Paragraph(
        f"Lot {prior.lot} was accepted in the {simulated}run {prior.run}. {where}",
        "plain" if part else "caution",
    )


def conditions_of(step: Outline) -> str:
    return " and ".join(
        ", ".join(tolerance(step, band, ENVIRONMENT_UNITS[key]) for key, band in one.bands.items())
        for one in step.segments
    )


def tolerance(step: Outline, band: Band, unit: str) -> str:
    """Write a band as standards do: a constant stress by its set point, any other by its ends."""
    by_set_point = step.stress and step.constant
    return band.show(unit) if by_set_point else f"{band.low:g} to {band.high:g} {unit}"


def id_ranges(ids: Sequence[str]) -> str:
    """ "S001 to S100, X7": runs of ids that count up by one are given by their ends."""

    def series(item: tuple[int, str]) -> object:
        place, name = item
        ends_in = re.fullmatch(r"(.*?)([0-9]{1,12})", name, re.DOTALL)
        return (ends_in[1], int(ends_in[2]) - place) if ends_in else place

    runs = [[name for _, name in group] for _, group in groupby(enumerate(ids), series)]
    parts = [f"{one[0]} to {one[-1]}" if len(one) > 2 else ", ".join(one) for one in runs]
    return some(parts, _MOST_RANGES)


def _written(value: object) -> object:
    return ("yes" if value else "no") if isinstance(value, bool) else value


def _step(step: Outline) -> str:
    if not step.segments:
        return f"{'Inspect' if step.by_person else 'Measure'} {', '.join(step.checks)}."
    if step.stress:
        return " ".join(_cycling(step) if step.cycles else _stress(step))
    within = step.within
    late = f" Readings are due within {within:g} h of the end of stress." if within else ""
    return f"Rest for {step.amount:g} h at {conditions_of(step)}, with no bias.{late}"


def _stress(step: Outline) -> Iterator[str]:
    early = f", or until {counted(step.until_failures, 'failure')}" if step.until_failures else ""
    yield f"{step.amount:,g} h at {conditions_of(step)}{early}."
    if step.watch and step.watch_every:
        yield f"Scan {', '.join(step.watch)} every {span(step.watch_every * 3600)}."
    if step.checkpoint_steps:
        yield f"A checkpoint every {step.checkpoint_every or step.amount:,g} h."


def _cycling(step: Outline) -> Iterator[str]:
    cycles, every = int(step.amount), int(step.checkpoint_every or step.amount)
    dwell = " and ".join(dict.fromkeys(span(segment.seconds) for segment in step.segments))
    yield f"{counted(cycles, 'cycle')} of {conditions_of(step)}, with {dwell} in each."
    if step.transfer:
        yield f"Each transfer takes {span(step.transfer)} at most."
    for segment in step.segments:
        if segment.watch:
            yield f"Scan {', '.join(segment.watch)} in each {segment.name} dwell."
    if step.checkpoint_steps:
        yield f"A checkpoint every {counted(every, 'cycle')}."


def _how(plan: Plan, name: str, check: Check) -> str:
    sampled = len(plan.specimens_for(name))
    parts = [
        check.quantity.replace("_", " "),
        f"at {check.voltage_in_words()}" if check.voltage else "",
        f"at {units.show(check.frequency, 'Hz')}" if check.path == "capacitance" else "",
        f"held {span(check.hold)}" if check.hold else "",
        f"on the first {sampled}" if sampled < len(plan.lot.specimens) else "",
        "" if check.required else "optional",
    ]
    return ", ".join(filter(None, parts))
