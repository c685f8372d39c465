"""What a plan needs of each instrument, for a driver to compare with the one that answers."""

from dataclasses import dataclass
from typing import NamedTuple

from chamberd.model.bench import METER_FOR, ROLES, Bench, Role, Station
from chamberd.model.checks import Check
from chamberd.model.plan import Plan


class Bias(NamedTuple):
    volts: float
    current_limit: float


@dataclass(frozen=True)
class Needs:
    """A field is empty where it does not concern the instrument."""

    roles: frozenset[Role] = frozenset()
    # Of a chamber or a sensor: each set point, in °C and %RH.
    temperatures: tuple[float, ...] = ()
    humidities: tuple[float, ...] = ()
    cycles: bool = False  # Whether it must cycle between a cold and a hot zone.
    ceiling: float | None = None  # The highest °C at which chamberd itself would cut the heat.
    ramp_rate: float | None = None  # K/min
    biases: tuple[Bias, ...] = ()  # Of a supply.
    checks: tuple[Check, ...] = ()  # Of a meter: those that it reads.
    test_volts: tuple[float, ...] = ()  # Of a meter: what its own source must give.
    switched: tuple[int, ...] = ()  # Channels that it must open and close,
    switched_volts: float = 0  # and the most that stands on them.
    measured: tuple[int, ...] = ()  # Channels that its own multimeter must read.


@dataclass(frozen=True)
class Finding:
    """A way in which an instrument, as it is fitted and set, does not suit the plan."""

    cause: str  # Without the instrument's name: "it gives 21 V at most, and the plan needs 100 V".
    remedy: str
    refuses: bool = True  # If False it is only a warning, and the run may start.

    def __str__(self) -> str:
        return f"{self.cause}. {self.remedy}"


def needs_of(plan: Plan, bench: Bench, station: Station) -> dict[str, Needs]:
    """Return the needs of each of the station's instruments, by its name."""
    named = (name for role in ROLES for name in station.instruments(role))
    return {name: _needs(plan, station, name) for name in named if name in bench.instruments}


def _needs(plan: Plan, station: Station, name: str) -> Needs:
    roles = frozenset(role for role in ROLES if name in station.instruments(role))
    stages = list({stage.name: stage for stage in plan.stages}.values())
    segments = [segment for stage in stages for segment in stage.segments]
    biases = [Bias(one.bias.centre, one.current_limit) for one in segments if one.bias]
    made = {check: plan.checks[check] for stage in plan.stages for check in stage.checks}
    at_rest = {c for stage in plan.stages if stage.checkpoint is not None for c in stage.checks}
    read = {key: c for key, c in made.items() if c.path and METER_FOR[c.path] in roles}
    switched, measured, volts = set[int](), set[int](), [0.0]
    for check in made.values():
        if not (path := check.path and station.fixture.paths.get(check.path)):
            continue
        places = [*path.contacts[: len(plan.lot.specimens)], *(r.contact for r in path.references)]
        channels = {place.channel for place in places if place.instrument == name}
        others = *path.connectors, *path.loops[: len(plan.lot.specimens)]
        relays = {relay.channel for relay in others if relay.instrument == name}
        (measured if check.path == "continuity" else switched).update(channels)
        switched |= relays
        if relays or (channels and check.path != "continuity"):
            volts += [check.peak_voltage]
            volts += [bias.volts for bias in biases if check.path == "insulation"]
    climate = bool(roles & {"chamber", "sensor"})
    bands = [segment.temperature for segment in segments] if climate else []
    humidities = {band.centre for s in stages if s.stress for band in s.bands("humidity")}
    return Needs(
        roles,
        temperatures=tuple(sorted({band.centre for band in bands})),
        humidities=tuple(sorted(humidities)) if climate else (),
        cycles=climate and any(stage.cycles for stage in stages),
        ceiling=max((band.high + plan.safety.over_temperature for band in bands), default=None),
        ramp_rate=plan.safety.ramp_rate if climate else None,
        biases=tuple(sorted(set(biases))) if "supply" in roles else (),
        checks=tuple(read.values()),
        test_volts=tuple(
            sorted({c.voltage for k, c in read.items() if k in at_rest and c.voltage})
        ),
        switched=tuple(sorted(switched)),
        switched_volts=max(volts),
        measured=tuple(sorted(measured)),
    )
