"""What a plan needs of each instrument, for a driver to compare with the one that answers."""

from collections.abc import Collection, Iterator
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
    # Of a chamber that chamberd drives: each set point, in °C and %RH.
    temperatures: tuple[float, ...] = ()
    humidities: tuple[float, ...] = ()
    ramp_rate: float | None = None  # K/min
    biases: tuple[Bias, ...] = ()  # Of a supply.
    checks: tuple[Check, ...] = ()  # Of a meter: those that it reads.
    test_volts: tuple[float, ...] = ()  # Of a meter: what its own source must give.
    under_bias: bool = False  # Of an insulation meter: whether it reads the supply's current too.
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


def out_of_range(
    what: str, wanted: Collection[float], low: float | None, high: float | None, unit: str
) -> Iterator[Finding]:
    """Compare the values that the plan needs with a range, which `what` names."""
    remedy = "Change the plan, or that range if it can be set at the panel"
    if wanted and high is not None and max(wanted) > high:
        yield Finding(f"{what} ends at {high:g} {unit}, and the plan needs {max(wanted):g}", remedy)
    if wanted and low is not None and min(wanted) < low:
        cause = f"{what} begins at {low:g} {unit}, and the plan needs {min(wanted):g}"
        yield Finding(cause, remedy)


def needs_of(plan: Plan, bench: Bench, station: Station) -> dict[str, Needs]:
    """Return the needs of each of the station's instruments, by its name."""
    named = (name for role in ROLES for name in station.instruments(role))
    return {name: _needs(plan, bench, station, name) for name in named if name in bench.instruments}


def _needs(plan: Plan, bench: Bench, station: Station, name: str) -> Needs:
    roles = frozenset(role for role in ROLES if name in station.instruments(role))
    stages = list({stage.name: stage for stage in plan.stages}.values())
    segments = [segment for stage in stages for segment in stage.segments]
    supplied = [
        (supply, Bias(band.aim, one.current_limit))
        for one in segments
        for supply, band in plan.biases(station.supply, one).items()
    ]
    biases = [bias for _, bias in supplied]
    made = {check: plan.checks[check] for stage in plan.stages for check in stage.checks}
    at_rest = {c for stage in plan.stages if stage.checkpoint is not None for c in stage.checks}
    read = {key: c for key, c in made.items() if c.path and METER_FOR[c.path] in roles}
    switched, measured, volts = set[int](), set[int](), [0.0]
    for check in made.values():
        if not (path := check.path and station.fixture.paths.get(check.path)):
            continue
        places = [*plan.wired_to(path.contacts).values(), *(r.contact for r in path.references)]
        channels = {place.channel for place in places if place.instrument == name}
        others = *path.connectors, *plan.wired_to(path.loops).values()
        relays = {relay.channel for relay in others if relay.instrument == name}
        (measured if check.path == "continuity" else switched).update(channels)
        switched |= relays
        if relays or (channels and check.path != "continuity"):
            volts += [check.peak_voltage]
            volts += [bias.volts for bias in biases if check.path == "insulation"]
    climate = "chamber" in roles and not bench.instruments[name].watch_only
    bands = [segment.temperature for segment in segments] if climate else []
    humidities = {band.aim for s in stages if s.stress for band in s.bands("humidity")}
    return Needs(
        roles,
        temperatures=tuple(sorted({band.aim for band in bands})),
        humidities=tuple(sorted(humidities)) if climate else (),
        ramp_rate=plan.safety.ramp_rate if climate else None,
        biases=tuple(sorted({bias for supply, bias in supplied if supply == name})),
        checks=tuple(read.values()),
        test_volts=tuple(
            sorted({c.voltage for k, c in read.items() if k in at_rest and c.voltage})
        ),
        under_bias="insulation_meter" in roles
        and any(bench.live_bus(station, bias.volts) for bias in biases),
        switched=tuple(sorted(switched)),
        switched_volts=max(volts),
        measured=tuple(sorted(measured)),
    )
