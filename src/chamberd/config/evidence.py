"""How a bench will show each thing that an accept rests on, and what a person will have to do."""

from collections.abc import Iterator
from typing import NamedTuple

from chamberd.config.rules.common import Setup, checks_made
from chamberd.drivers.registry import least_current
from chamberd.model import units
from chamberd.model.checks import Check
from chamberd.model.fixture import Path
from chamberd.state.rules import channels
from chamberd.state.rules.evidence import CLAIMS

_CHECK = "a person checks the wiring once the test is over, and gives `chamberd record wiring`"


class Way(NamedTuple):
    item: str
    how: str
    person: str = "never"  # Or "if it does not", or "always": whether the wiring must be checked.


def ways(setup: Setup) -> list[dict[str, str]]:
    found = (*_of_the_plan(setup), *_of_channels(setup), *_of_the_bias(setup), *_of_sensors(setup))
    return [way._asdict() | {"claim": CLAIMS[way.item]} for way in found]


def _of_the_plan(setup: Setup) -> Iterator[Way]:
    if setup.plan.duration:
        yield Way("duration", "By the readings of the conditions, while they are in tolerance")
    checks = checks_made(setup.plan)
    inspected = {name for stage in setup.plan.stages if stage.by_person for name in stage.checks}
    by_hand = [n for n, c in checks.items() if c.required and (n in inspected or not setup.path(c))]
    yield Way(
        "readings",
        f"A person enters {', '.join(by_hand)}" if by_hand else "The bench takes them all",
    )


def _of_channels(setup: Setup) -> Iterator[Way]:
    read = (c for c in checks_made(setup.plan).values() if c.required and c.path)
    for name, check in {check.path: check for check in read}.items():
        path = setup.path(check)
        how, person = (
            _of_a_channel(setup, check, path) if path else ("a person reads each specimen", "never")
        )
        yield Way("channels", f"{name}: {how}", person)


def _of_a_channel(setup: Setup, check: Check, path: Path) -> tuple[str, str]:
    if check.path not in ("insulation", "withstand"):
        return "by its readings, since an open lead gives none in range", "never"
    if path.loops and setup.unattended(check):
        return "by a loop resistor, through a second lead", "never"
    if check.path == "withstand":
        return f"nothing shows it, so {_CHECK}", "always"
    top = units.show(channels.top_of_range(setup.station.fixture), "Ω")
    when = "under the bias" if _live_bus(setup) else "at the first checkpoint and the last"
    return f"by readings under {top}, {when}. For any that reads higher, {_CHECK}", "if it does not"


def _of_the_bias(setup: Setup) -> Iterator[Way]:
    if not any(segment.bias for segment in setup.plan.segments):
        return
    supply, bus = setup.station.supply or "", _live_bus(setup)
    if bus and any(reference.resistance for reference in bus.references):
        yield Way("bias", "By a reference, read on the live bus every hour")
    elif bus:
        yield Way(
            "bias",
            f"By the current through the specimens. If none is in range, {_CHECK}",
            "if it does not",
        )
    elif setup.bench.is_manual(supply):
        yield Way("bias", f"Nothing shows it, so {_CHECK}", "always")
    else:
        least = units.show(least_current(setup.bench.instruments.get(supply)), "A")
        yield Way(
            "bias", f"By the supply's current. If that is under {least}, {_CHECK}", "if it does not"
        )


def _of_sensors(setup: Setup) -> Iterator[Way]:
    if not setup.plan.segments:
        return
    station = setup.station
    polled = [
        n
        for n in dict.fromkeys((station.chamber, station.sensor))
        if n and not setup.bench.is_manual(n)
    ]
    if len(polled) > 1:
        yield Way("sensors", "By readings that keep moving, from two sensors that must both agree")
    elif polled:
        yield Way("sensors", "By readings that keep moving. Only a second sensor can show a drift")
    else:
        yield Way("sensors", "A person reads them")


def _live_bus(setup: Setup) -> Path | None:
    volts = [segment.bias.aim for segment in setup.plan.segments if segment.bias]
    return setup.bench.live_bus(setup.station, max(volts)) if volts else None
