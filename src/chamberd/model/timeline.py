"""How long each stage should take by the wall clock, if nothing goes wrong and nobody is late."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise, takewhile

from chamberd.model.bench import Bench, Station
from chamberd.model.checks import Check
from chamberd.model.fixture import Fixture, Path
from chamberd.model.outline import Outline
from chamberd.model.plan import Plan
from chamberd.model.schedule import Stage

ROOM_TEMPERATURE = 23.0
BASKET_CHANGE = 300.0  # Seconds from one band to the other, in a shock chamber.
BY_HAND = 60.0  # Seconds for a person to connect, measure or inspect one specimen.
_SMALLEST_BLOCK, _BLOCK_SECONDS = 25, 60.0
_USUAL_READING = {"insulation": 0.1, "continuity": 0.05, "capacitance": 0.2, "withstand": 1.0}
_TO_SPARE = 1800.0  # Seconds before the laboratory closes, since ramps can only be estimated.
_LAGS_TO_SETTLE = 3  # Moisture waits for the heaviest specimen, which is then within 5 %.


def expected_seconds(plan: Plan, station: Station, *, shock: bool = False) -> tuple[float, ...]:
    """One figure for each stage, its ramp included. `shock` says that the chamber has a basket."""
    lengths = []
    air = ROOM_TEMPERATURE
    for stage in plan.stages:
        if not stage.segments:
            lengths.append(reading_seconds(plan, station, stage))
            continue
        if stage.course:
            lengths.append(start_up_seconds(plan, station, stage, air) + stage.course.seconds)
        elif stage.cycles:
            change = change_seconds(plan, stage, shock=shock)
            lengths.append(stage.amount * sum(one.seconds + change for one in stage.segments))
        else:
            lengths.append(start_up_seconds(plan, station, stage, air) + stage.amount * 3600)
        air = stage.segments[-1].temperature.aim
    return tuple(lengths)


def start_up_seconds(plan: Plan, station: Station, stage: Stage, air: float) -> float:
    """Return the time from air at this temperature until the stage's clock starts."""
    seconds = ramp_seconds(plan, air, stage.opening.temperature.aim)
    if stage.stress:
        seconds += plan.safety.steady
        seconds += _LAGS_TO_SETTLE * station.fixture.thermal_lag if stage.has_humidity else 0
    return seconds


def deferral(
    plan: Plan, bench: Bench, stage: Stage, ends: float, seconds: Sequence[float]
) -> float:
    """Return how long a stress that `ends` then, in UTC, must go on for working hours' sake.

    `seconds` holds each stage's expected time.
    """
    chamber = bench.stations[str(plan.station)].chamber if plan.working_hours else ""
    if not (plan.working_hours and stage.stress) or (stage.cycles and not bench.drives(chamber)):
        return 0.0
    readout = list(takewhile(lambda one: not one.stress, plan.stages[stage.index + 1 :]))
    if not (attended := [one.index for one in readout if _needs_a_person(plan, bench, one)]):
        return 0.0
    begins = ends + sum(seconds[stage.index + 1 : attended[0]])
    lasting = sum(seconds[attended[0] : attended[-1] + 1]) + _TO_SPARE
    return plan.working_hours.next_opening(begins, lasting) - begins


def with_deferrals(
    plan: Plan, bench: Bench, seconds: Sequence[float], start: float, first: int = 0
) -> list[float]:
    """Return the time of each stage from the `first`, which begins at `start`, waits included."""
    lengths = []
    for stage in plan.stages[first:]:
        own = seconds[stage.index]
        lengths.append(own + deferral(plan, bench, stage, start + own, seconds))
        start += lengths[-1]
    return lengths


def _needs_a_person(plan: Plan, bench: Bench, stage: Stage) -> bool:
    station = bench.stations[str(plan.station)]
    pulls = stage.closes_checkpoint and plan.exposures[stage.index] in plan.lot.pulls.values()
    paths = (plan.checks[name].path for name in stage.readings)
    return pulls or stage.by_person or not all(bench.reads_alone(station, path) for path in paths)


def ramp_seconds(plan: Plan, start: float, end: float) -> float:
    return abs(end - start) / plan.safety.ramp_rate * 60


def change_seconds(plan: Plan, cycle: Outline, *, shock: bool) -> float:
    """Return the mean time from the end of one dwell to the start of the next."""
    if shock:
        return min(BASKET_CHANGE, cycle.transfer or BASKET_CHANGE)
    centres = [segment.temperature.aim for segment in cycle.segments]
    changes = pairwise([*centres, centres[0]])
    return sum(ramp_seconds(plan, start, end) for start, end in changes) / len(centres)


def scan_seconds(
    plan: Plan, fixture: Fixture, name: str, *, stressed: bool = False, reading: float | None = None
) -> float:
    """Return the time for one check on all of its specimens, with its references and loops.

    `reading` is what the meter needs for one reading, if its driver says.
    """
    check = plan.checks[name]
    if not check.path or not (path := fixture.paths.get(check.path)):
        return least_scan_seconds(plan, fixture, name)
    specimens = len(plan.specimens_for(name))
    reading = _USUAL_READING[check.path] if reading is None else reading
    if check.path == "continuity":  # Mainframes scan at the same time.
        longest = max(Counter(one.instrument for one in path.contacts[:specimens]).values() or [0])
        extra = (longest * (2 if check.hold else 1) + 2 * len(path.references)) * reading
        return least_scan_seconds(plan, fixture, name) + extra
    proofs = len(path.references) * (
        math.ceil(specimens / block_size(check, path, stressed=stressed)) + 1
    )
    proofs += specimens if path.loops and not stressed else 0
    each = _between_readings(check, path, stressed=stressed) + reading
    return _holds(check, path, specimens, each, stressed=stressed) + (specimens + proofs) * each


def least_scan_seconds(plan: Plan, fixture: Fixture, name: str, *, stressed: bool = False) -> float:
    """Return the part of `scan_seconds` that the plan and the fixture ask for by their waits."""
    check, specimens = plan.checks[name], len(plan.specimens_for(name))
    path = fixture.paths.get(check.path) if check.path else None
    if path is None or (check.path == "continuity" and not path.contacts):
        return specimens * (check.ramp + check.hold + BY_HAND)
    if check.path == "continuity":
        return check.hold
    each = _between_readings(check, path, stressed=stressed)
    return _holds(check, path, specimens, each, stressed=stressed) + specimens * each


def block_size(check: Check, path: Path, *, stressed: bool) -> int:
    """Return how many specimens are read between two readings of the references.

    A wrong reference voids its block, so a block is about a minute's work.
    """
    each = _between_readings(check, path, stressed=stressed) + _USUAL_READING[str(check.path)]
    each += 0 if _stays_on(check, path, stressed=stressed) else check.ramp + check.hold
    return max(_SMALLEST_BLOCK, int(_BLOCK_SECONDS / each))


def _between_readings(check: Check, path: Path, *, stressed: bool) -> float:
    stays_on = _stays_on(check, path, stressed=stressed)
    discharges = check.path in ("insulation", "withstand") and not stays_on
    return path.settle + (0 if path.contacts else BY_HAND) + (path.discharge if discharges else 0)


def _stays_on(check: Check, path: Path, *, stressed: bool) -> bool:
    """Whether one voltage stands on every specimen for the whole scan."""
    return check.path == "insulation" and (stressed or path.stays_live(check.voltage or 0))


def _holds(check: Check, path: Path, specimens: int, each: float, *, stressed: bool) -> float:
    """Return the time spent on ramps and holds. `each` passes from one reading to the next."""
    if not _stays_on(check, path, stressed=stressed):
        return specimens * (check.ramp + check.hold)
    if stressed:
        return 0.0
    if check.longest_hold is None or not each:
        return check.hold
    charges = math.ceil(specimens / ((check.longest_hold - check.hold) // each + 1))
    return charges * check.hold + (charges - 1) * path.discharge


def reading_seconds(plan: Plan, station: Station, stage: Stage) -> float:
    """A person's entries take time only where the step waits for them."""
    return sum(
        scan_seconds(plan, station.fixture, name)
        for name in stage.checks
        if stage.waits or (not stage.by_person and plan.checks[name].path in station.fixture.paths)
    )
