"""The instruments, their calibration, and the proof that the fixture worked."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import NamedTuple, get_args

from chamberd.model import units
from chamberd.model.bench import MANUAL, METER_FOR, Instrument, Role
from chamberd.model.events import BenchChanged, Identified
from chamberd.model.text import moment, some
from chamberd.reports import words
from chamberd.reports.document import Block, Cell, Heading, annexed_if_long, table
from chamberd.reports.evidence import Evidence

_UNKNOWN = Cell("not stated", "faint")


class _Identity(NamedTuple):
    maker: str = ""
    model: str = ""
    serial_number: str = ""
    firmware: str = ""


def equipment(run: Evidence) -> Iterator[Block]:
    headings = {"Instrument": "w", "Role": "w", "Maker and model": "w", "Serial number": "w"}
    yield Heading("Equipment")
    yield from table(
        "The instruments. Each identity is its own answer, or else as the laboratory states it.",
        headings | {"Firmware": "w", "Calibrated": "l", "Due": "l", "Certificate": "w"},
        [row for name, roles in _roles(run).items() for row in _rows(run, name, roles)],
    )
    changes = table(
        "Changes to the bench during the run.",
        {"Time (UTC)": "l", "Setting": "w", "Was": "w", "Became": "w"},
        [
            (moment(time), key, *("none" if one is None else str(one) for one in values))
            for time, _, event in run.events(BenchChanged)
            for key, values in event.changes.items()
        ],
    )
    yield from annexed_if_long("Changes to the bench", "{} lists changes to the bench.", changes)
    yield from table(
        "The fixture. The resistance in series is taken out of every reading. Above the fixture's "
        "own isolation, a reading only shows that the value is at least that.",
        {"Path": "l", "Rated": "r", "In series": "r", "Isolation": "r", "Reference parts": "w"},
        _paths(run),
    )


def doubts(run: Evidence) -> Iterator[str]:
    """About calibration. A switch only routes, so it needs none."""
    measuring = [name for name, roles in _roles(run).items() if roles != ["switch"]]
    dates = {name: _instrument(run, name).calibration_due for name in measuring}
    if lapsed := [name for name in dates if _has_lapsed(run, name)]:
        yield f"The calibration stated at the start ran out before the end for {some(lapsed)}"
    unknown = [name for name, due in dates.items() if not due and name != MANUAL]
    nameless = [name for name in dates if name != MANUAL and not _has_serial(run, name)]
    lacks = {"calibration due date": unknown, "serial number": nameless}
    if said := [f"no {what} for {some(names, 8)}" for what, names in lacks.items() if names]:
        yield f"The record has {'; and '.join(said)}"
    if MANUAL in dates:
        yield f"The hand-operated {some(_roles(run)[MANUAL])} is not identified"
    paths = {check.path for check in run.plan.checks.values() if check.path}
    if unread := sorted(
        path for path in paths if not run.info.station.instruments(METER_FOR[path])
    ):
        yield f"The instrument that measured the {words.listed(unread)} is not identified"
    if swapped := [name for name in _roles(run) if len(_identities(run, name)) > 1]:
        yield f"The identity of {some(swapped)} changed during the run"


def _roles(run: Evidence) -> dict[str, list[str]]:
    """Of the instruments that this plan uses."""
    paths = {check.path for check in run.plan.checks.values()}
    idle = {role for path, role in METER_FOR.items() if path not in paths}
    if not any(step.outline.has_bias for step in run.plan.steps.values()):
        idle.add("supply")
    found: dict[str, list[str]] = {}
    for role in get_args(Role):
        for name in () if role in idle else run.info.station.instruments(role):
            found.setdefault(name, []).append(words.plain(role).replace("lcr", "LCR"))
    return found


def _instrument(run: Evidence, name: str) -> Instrument:
    return run.info.bench.instruments.get(name) or Instrument(driver=MANUAL)


def _has_lapsed(run: Evidence, name: str) -> bool:
    due = _instrument(run, name).calibration_due
    return due is not None and due < datetime.fromtimestamp(run.state.head.time, UTC).date()


def _has_serial(run: Evidence, name: str) -> bool:
    reported = any(said.serial_number for _, said in _identities(run, name))
    return reported or bool(_instrument(run, name).serial_number)


def _identities(run: Evidence, name: str) -> list[tuple[float, _Identity]]:
    """Each that the instrument gave, and from when."""
    found: list[tuple[float, _Identity]] = []
    for time, _, event in run.events(Identified):
        said = _Identity(event.maker, event.model, event.serial_number, event.firmware)
        if event.instrument == name and (not found or found[-1][1] != said):
            found.append((time, said))
    return found


def _rows(run: Evidence, name: str, roles: list[str]) -> Iterator[tuple[str | Cell, ...]]:
    instrument, identities = _instrument(run, name), _identities(run, name)
    driver = "operated by hand" if instrument.driver == MANUAL else instrument.driver
    due = Cell(str(instrument.calibration_due), "bad" if _has_lapsed(run, name) else "plain")
    calibration = (
        str(instrument.calibrated) if instrument.calibrated else _UNKNOWN,
        due if instrument.calibration_due else _UNKNOWN,
        instrument.certificate,
    )
    for place, (time, said) in enumerate(identities or [(0.0, _Identity())]):
        same_unit = not place or said.serial_number == identities[0][1].serial_number
        yield (
            f"{name}, from {moment(time)}" if place else name,
            ", ".join(roles),
            " ".join(filter(None, (said.maker, said.model))) or driver,
            said.serial_number or instrument.serial_number or _UNKNOWN,
            said.firmware or "",
            *(calibration if same_unit else (_UNKNOWN, _UNKNOWN, "")),
        )


def _paths(run: Evidence) -> Iterator[tuple[str, ...]]:
    used = {check.path for check in run.plan.checks.values()}
    for name, path in run.info.station.fixture.paths.items():
        references = [
            units.show(*((r.capacitance, "F") if r.capacitance else (r.resistance or 0.0, "Ω")))
            + f" ± {r.tolerance:g} %"
            for r in path.references
        ]
        if name in used:
            yield (
                name,
                units.show(path.voltage_rating, "V"),
                units.show(path.series_resistance, "Ω"),
                units.show(path.isolation, "Ω") if path.isolation else "",
                ", ".join(references) or "none",
            )
