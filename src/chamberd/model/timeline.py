"""How long each stage should take by the wall clock, if nothing goes wrong and nobody is late."""

from itertools import pairwise

from chamberd.model.bench import Station
from chamberd.model.fixture import Fixture
from chamberd.model.plan import Plan
from chamberd.model.schedule import Stage
from chamberd.model.steps import Outline

ROOM_TEMPERATURE = 23.0
BASKET_CHANGE = 300.0  # Seconds from one band to the other, in a shock chamber.
BY_HAND = 60.0  # Seconds for a person to connect, measure or inspect one specimen.
_LAGS_TO_SETTLE = 3  # Moisture waits for the heaviest specimen, which is then within 5 %.


def expected_seconds(plan: Plan, station: Station, *, shock: bool = False) -> tuple[float, ...]:
    """One figure for each stage, its ramp included. `shock` says that the chamber has a basket."""
    lengths = []
    air = ROOM_TEMPERATURE
    for stage in plan.stages:
        if not stage.segments:
            lengths.append(reading_seconds(plan, station, stage))
            continue
        if stage.cycles:
            change = change_seconds(plan, stage, shock=shock)
            lengths.append(stage.amount * sum(one.seconds + change for one in stage.segments))
        else:
            lengths.append(start_up_seconds(plan, station, stage, air) + stage.amount * 3600)
        air = stage.segments[-1].temperature.centre
    return tuple(lengths)


def start_up_seconds(plan: Plan, station: Station, stage: Stage, air: float) -> float:
    """Return the time from air at this temperature until the stage's clock starts."""
    seconds = ramp_seconds(plan, air, stage.segments[0].temperature.centre)
    if stage.stress:
        seconds += plan.safety.steady
        seconds += _LAGS_TO_SETTLE * station.fixture.thermal_lag if stage.has_humidity else 0
    return seconds


def ramp_seconds(plan: Plan, start: float, end: float) -> float:
    return abs(end - start) / plan.safety.ramp_rate * 60


def change_seconds(plan: Plan, cycle: Outline, *, shock: bool) -> float:
    """Return the mean time from the end of one dwell to the start of the next."""
    if shock:
        return min(BASKET_CHANGE, cycle.transfer or BASKET_CHANGE)
    centres = [segment.temperature.centre for segment in cycle.segments]
    changes = pairwise([*centres, centres[0]])
    return sum(ramp_seconds(plan, start, end) for start, end in changes) / len(centres)


def scan_seconds(plan: Plan, fixture: Fixture, name: str, *, stressed: bool = False) -> float:
    """One check, on all of its specimens."""
    check = plan.checks[name]
    specimens = len(plan.specimens_for(name))
    each = check.ramp + check.hold
    path = fixture.paths.get(check.path) if check.path else None
    if path is None:
        return specimens * (each + BY_HAND)
    each += path.settle + (0 if path.contacts else BY_HAND)
    stays_on = path.common_bus and path.switching_voltage >= (check.voltage or 0)
    if check.path in ("insulation", "withstand") and not (stressed or stays_on):
        each += path.discharge
    return specimens * each


def reading_seconds(plan: Plan, station: Station, stage: Stage) -> float:
    """A person's entries take time only where the step waits for them."""
    return sum(
        scan_seconds(plan, station.fixture, name)
        for name in stage.checks
        if stage.waits or (not stage.by_person and plan.checks[name].path in station.fixture.paths)
    )
