"""A fixture that could not be built as it is described."""

from collections import Counter
from collections.abc import Iterator

from chamberd.config.capabilities import capabilities
from chamberd.config.rules.common import caution, refuse
from chamberd.config.rules.criteria import LEAST_INSULATION, MEGA_NOT_MILLI
from chamberd.model.bench import METER_FOR, Bench, Role, Station
from chamberd.model.errors import Problem
from chamberd.model.fixture import Contact, Path
from chamberd.model.quantities import PathName
from chamberd.model.units import show

_TWO_WIRE_OHMS = 4.0  # The 34970A's data sheet allows this error.


def in_bench(bench: Bench) -> Iterator[Problem]:
    users: dict[Contact, tuple[str, PathName, object]] = {}
    for station_name, station in bench.stations.items():
        for kind, path in station.fixture.paths.items():
            at = f"stations.{station_name}.fixture.{kind}"
            yield from _relays(bench, station, at, kind, path)
            yield from _values(at, kind, path)
            yield from _references(at, kind, path)
            if kind == "continuity":
                yield from _two_wire_references(bench, at, path)
            for contact, use in _uses(path).items():
                other_station, other, other_use = users.setdefault(
                    contact, (station_name, kind, use)
                )
                if (other_station, other) == (station_name, kind):
                    continue
                # Two meters may reach a specimen by one channel, if each has a relay of its own.
                shared = other_station == station_name and other_use == use != "connect"
                if not (shared and path.connect and station.fixture.paths[other].connect):
                    cause = f"{_named(contact)} is also in {other_station}'s {other} path"
                    yield refuse(f"{at}.channels", cause, "Give each path channels of its own")
                    break
    yield from _shared_meters(bench)


def _shared_meters(bench: Bench) -> Iterator[Problem]:
    """A multimeter has its own scanner. Any other meter would join the fixtures that it serves."""
    wired = [
        (name, kind, path, meter)
        for name, station in bench.stations.items()
        for kind, path in station.fixture.paths.items()
        for meter in station.instruments(METER_FOR[kind])
        if kind != "continuity" and path.channels and not bench.is_manual(meter)
    ]
    paths_to = Counter(meter for *_, meter in wired)
    for name, kind, path, meter in wired:
        if paths_to[meter] > 1 and not path.connect:
            cause = f"{meter!r} is shared, and no relay parts it from this path"
            yield refuse(f"stations.{name}.fixture.{kind}.connect", cause, "Wire one, and list it")


def _uses(path: Path) -> dict[Contact, object]:
    """What each relay is for: a specimen's place in the lot, a reference, a loop, or the meter."""
    uses: dict[Contact, object] = {contact: n for n, contact in enumerate(path.contacts)}
    uses |= {reference.contact: "reference" for reference in path.references}
    uses |= {contact: ("loop", n, path.loop_resistance) for n, contact in enumerate(path.loops)}
    return uses | dict.fromkeys(path.connectors, "connect")


def _relays(
    bench: Bench, station: Station, at: str, kind: PathName, path: Path
) -> Iterator[Problem]:
    scanning: Role = "multimeter" if kind == "continuity" else "switch"
    references = tuple(reference.contact for reference in path.references)
    groups: tuple[tuple[str, Role, tuple[Contact, ...]], ...] = (
        ("channels", scanning, path.contacts),
        ("references", scanning, references),
        ("connect", "switch", path.connectors),
        ("loop", "switch", path.loops),
    )
    for key, role, contacts in groups:
        for name in dict.fromkeys(contact.instrument for contact in contacts):
            able = capabilities(bench.instruments.get(name))
            if name not in station.instruments(role):
                remedy = f"Add it to the station's `{role}`, or correct its name"
                yield refuse(f"{at}.{key}", f"{name!r} is not a {role} of this station", remedy)
            elif path.voltage_rating > able.max_voltage:
                cause = f"{name!r} is itself rated for only {able.max_voltage:g} V"
                yield refuse(f"{at}.voltage_rating", cause, "Give the weakest part's rating")
            own = (c for c in contacts if c.instrument == name and able.channels)
            if absent := [
                contact.channel for contact in own if contact.channel not in able.channels
            ]:
                cause = f"{name!r} has no channel {', '.join(map(str, absent[:5]))}"
                remedy = 'Give each card a range of its own, as in "101:120, 201:220"'
                yield refuse(f"{at}.{key}", cause, remedy)
    counts = Counter((*path.contacts, *references, *path.connectors, *path.loops))
    if twice := [contact for contact, count in counts.items() if count > 1]:
        cause = f"{_named(twice[0])} is listed twice in this path"
        yield refuse(f"{at}.channels", cause, "Use each channel once, references included")


def _values(at: str, kind: PathName, path: Path) -> Iterator[Problem]:
    if path.switching_voltage > path.voltage_rating:
        cause = f"this is above the path's rating of {path.voltage_rating:g} V"
        yield refuse(f"{at}.switching_voltage", cause, "Check both against the card's data sheet")
    if path.common_bus and not path.series_resistance:
        cause = "with no resistors on a common bus, one short takes the voltage from all"
        yield refuse(f"{at}.series_resistance", cause, 'Fit one each, and give it: "1 MΩ"')
    if kind != "insulation":
        return
    if 0 < path.series_resistance < 1:
        cause = f"{show(path.series_resistance, 'Ω')} limits no current"
        yield refuse(f"{at}.series_resistance", cause, MEGA_NOT_MILLI)
    if path.loop_resistance and path.loop_resistance < LEAST_INSULATION:
        cause = f"{show(path.loop_resistance, 'Ω')} is a short circuit"
        yield refuse(f"{at}.loop_resistance", cause, MEGA_NOT_MILLI)
    if path.isolation is not None and path.isolation < LEAST_INSULATION:
        cause = f"{show(path.isolation, 'Ω')} is a short circuit, not isolation"
        yield refuse(f"{at}.isolation", cause, MEGA_NOT_MILLI)


def _references(at: str, kind: PathName, path: Path) -> Iterator[Problem]:
    if path.channels and not path.references:
        cause = "with no reference channel, a loose cable is hard to tell from the specimens"
        yield caution(f"{at}.references", cause, "Wire a part of known value to a spare channel")
    key = "capacitance" if kind == "capacitance" else "resistance"
    for number, reference in enumerate(path.references, 1):
        place = f"{at}.references[{number}].{key}"
        if kind == "capacitance" and reference.resistance == 0:
            continue  # A short, for the meter's correction.
        if not (value := getattr(reference, key)):
            yield refuse(place, f"a reference on this path needs its {key}", "Add it")
        elif kind == "insulation" and value < LEAST_INSULATION:
            yield refuse(place, f"{show(value, 'Ω')} is a short circuit", MEGA_NOT_MILLI)


def _two_wire_references(bench: Bench, at: str, path: Path) -> Iterator[Problem]:
    for number, reference in enumerate(path.references, 1):
        slack = (reference.resistance or 0) * reference.tolerance / 100
        two_wire = capabilities(bench.instruments.get(reference.instrument)).two_wire
        if two_wire and 0 < slack < _TWO_WIRE_OHMS:
            cause = (
                f"two wires can add {_TWO_WIRE_OHMS:g} Ω of relay and leads, and this reference "
                f"allows {show(slack, 'Ω')}, so the run may hold"
            )
            remedy = "Use one of 100 Ω, or `four_wire = true`"
            yield caution(f"{at}.references[{number}].resistance", cause, remedy)


def _named(contact: Contact) -> str:
    return f"channel {contact.channel} of {contact.instrument!r}"
