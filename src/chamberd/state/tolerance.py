"""Which readings must be in which bands, and for how long they have been."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from chamberd.model.bench import Station
from chamberd.model.fields import Band
from chamberd.model.outline import Segment
from chamberd.model.plan import Plan
from chamberd.model.records import RunInfo

POLLS_IN_A_GAP = 2.5  # Readings further apart than this leave the time between them unobserved.
VENTED = Band(low=0, high=110e3)

RIPPLE_REACH = 1.5  # From the set point, as a multiple of the tolerance.
LONGEST_RIPPLE = 900.0  # Seconds.

Bands = Mapping[str, Band]


class Seen(NamedTuple):
    """A polled reading. Its value is None unless it can be trusted."""

    key: str
    value: float | None
    longest_gap: float
    may_ripple: bool = False  # A control loop's reading may, but not the bias or a person's.
    by_hand: bool = False  # It then vouches for `longest_gap`, however late the next one comes.


def channel(instrument: str, quantity: str) -> str:
    return f"{quantity}@{instrument}"


def source(key: str) -> tuple[str, str]:
    """Return the instrument and the quantity of a channel."""
    quantity, instrument = key.split("@", 1)
    return instrument, quantity


def thermometers(info: RunInfo) -> list[str]:
    """Return the instruments that must all show the air in tolerance.

    A manual chamber is not among them if it has a separate sensor.
    """
    chamber, sensor = info.station.chamber, info.station.sensor
    if sensor is None or sensor == chamber:
        return [chamber]
    return [sensor] if info.bench.is_manual(chamber) else [chamber, sensor]


def longest_gap(info: RunInfo, instrument: str) -> float:
    if info.bench.is_manual(instrument):
        return info.station.manual_reading_lasts * 3600
    return POLLS_IN_A_GAP * info.plan.poll_every


def temperature_bands(info: RunInfo, band: Band) -> dict[str, Band]:
    return {channel(name, "temperature"): band for name in thermometers(info)}


def climate_bands(
    info: RunInfo, segment: Segment, sensed: Iterable[str], *, stress: bool
) -> dict[str, Band]:
    """Return the band of each climate channel. `sensed` holds every channel ever read."""
    bands, known = temperature_bands(info, segment.temperature), set(sensed)
    hygrometers = [channel(name, "humidity") for name in thermometers(info)]
    fitted = [key for key in hygrometers if key in known]
    if segment.humidity:
        # A humid stress with no hygrometer earns nothing.
        required = fitted or (hygrometers[:1] if stress else [])
        bands |= dict.fromkeys(required, segment.humidity)
    if not stress:
        barometers = {channel(name, "pressure") for name in thermometers(info)}
        bands |= dict.fromkeys(sorted(barometers & known), segment.pressure or VENTED)
    return bands


def bias_bands(plan: Plan, station: Station, segment: Segment) -> dict[str, Band]:
    biases = plan.biases(station.supply, segment)
    return {channel(supply, "bias_voltage"): band for supply, band in biases.items()}


@dataclass(slots=True)
class Spell:
    """One channel's unbroken run of readings in its band, ripple included."""

    since: float
    until: float
    inside_at: float  # Its last reading that was not ripple.
    lost: float = 0.0  # The seconds of ripple in it, which earn nothing.
    lapse: tuple[float, float] = (0.0, 0.0)  # The last span between two readings that came late.


@dataclass(slots=True)
class InBand:
    """The spell of each channel that is in its band now.

    A reading just outside the band is ripple, if one was inside a short while ago. It earns
    nothing, but it does not end the spell.
    """

    spells: dict[str, Spell] = field(default_factory=dict)

    def see(self, seen: Seen, band: Band, now: float) -> bool:
        """Take a reading. Return whether the channel is still in a spell."""
        spell = self.spells.pop(seen.key, None)
        if spell and now - spell.until > seen.longest_gap:
            spell.lapse = spell.until + seen.longest_gap, now
            spell.lost += now - spell.lapse[0]
            spell = spell if seen.by_hand else None
        if seen.value is None:
            return False
        inside = seen.value in band
        if not inside and not (spell and _is_ripple(seen, band, now - spell.inside_at)):
            return False
        spell = self.spells[seen.key] = spell or Spell(now, now, now)
        ends_outside = (spell.inside_at < spell.until) + (not inside)
        spell.lost += (now - spell.until) * ends_outside / 2
        spell.until, spell.inside_at = now, now if inside else spell.inside_at
        return True

    def forget(self, instruments: Collection[str]) -> None:
        self.spells = {k: s for k, s in self.spells.items() if source(k)[0] not in instruments}

    def span(self, keys: Iterable[str]) -> tuple[float, float] | None:
        """Return the span in which all these channels were in band, or None if one is not now."""
        if not (spells := self._of(keys)):
            return None
        return max(spell.since for spell in spells), min(spell.until for spell in spells)

    def held_for(self, keys: Iterable[str]) -> float | None:
        """Return the seconds in band, less the ripple, or None if a channel is not in band."""
        if not (spells := self._of(keys)):
            return None
        until = min(spell.until for spell in spells)
        return max(min(until - spell.since - spell.lost for spell in spells), 0.0)

    def lapsed(self, keys: Iterable[str], start: float, end: float) -> float:
        """Return the seconds of this span for which a person's reading no longer vouched."""
        lapses = (spell.lapse for spell in self._of(keys))
        return max(0.0, *(min(until, end) - max(since, start) for since, until in lapses), 0.0)

    def ripples(self, keys: Iterable[str]) -> bool:
        """Whether the latest reading of one of these channels is ripple."""
        return any(spell.inside_at < spell.until for spell in self._of(keys))

    def _of(self, keys: Iterable[str]) -> list[Spell]:
        spells = [self.spells.get(key) for key in keys]
        return [] if None in spells else [spell for spell in spells if spell]


def _is_ripple(seen: Seen, band: Band, outside_for: float) -> bool:
    assert seen.value is not None
    near = abs(seen.value - band.centre) <= RIPPLE_REACH * (band.high - band.low) / 2
    return seen.may_ripple and near and outside_for <= LONGEST_RIPPLE
