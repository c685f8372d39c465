"""Exposure is earned: hours and cycles count only where stored readings vouch for them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from chamberd.model import units
from chamberd.model.quantities import ENVIRONMENT_UNITS
from chamberd.model.records import Event, Kind
from chamberd.model.steps import Cycle, Zone
from chamberd.state.tolerance import Bands, Witness, source

_ROUNDING = 1e-3  # Seconds.


class Seen(NamedTuple):
    """A polled reading. Its value is None unless it can be trusted."""

    key: str
    value: float | None
    longest_gap: float


def _witness(witness: Witness, seen: Sequence[Seen], bands: Bands, now: float) -> list[Seen]:
    """Returns those that are known to be outside their bands."""
    outside = []
    for one in seen:
        if band := bands.get(one.key):
            inside = one.value is not None and one.value in band
            witness.see(one.key, inside, now, one.longest_gap)
            outside += [one] if one.value is not None and not inside else []
    return outside


@dataclass(slots=True)
class HourClock:
    witness: Witness = field(default_factory=Witness)
    seconds: float = 0.0
    counted_to: float | None = None  # None while the clock is stopped by a ramp or a hold.
    excursion_since: float | None = None

    def start(self, now: float) -> list[Event]:
        self.counted_to = now
        return self._end_excursion(now)

    def stop(self) -> None:
        self.counted_to = None

    def see(self, seen: Sequence[Seen], bands: Bands, now: float, steady: float) -> list[Event]:
        """After an excursion, the clock goes on only after `steady` seconds in tolerance."""
        outside = _witness(self.witness, seen, bands, now)
        if self.counted_to is None:
            return []
        if outside and self.excursion_since is None:
            self.excursion_since = now
            cause = "; ".join(_describe(one, bands) for one in outside)
            message = f"Out of tolerance, so the clock has stopped: {cause}"
            return [Event(Kind.EXCURSION, message, detail={"cause": cause})]
        if not (span := self.witness.span(bands)):
            return []
        since, until = span
        if self.excursion_since is not None:
            return self.start(until) if until - since >= steady - _ROUNDING else []
        if until > (start := max(since, self.counted_to)):
            self.seconds += until - start
            self.counted_to = until
        return []

    def hours(self, at_most: float) -> float:
        return at_most if self.seconds >= at_most * 3600 - _ROUNDING else self.seconds / 3600

    def _end_excursion(self, now: float) -> list[Event]:
        if self.excursion_since is None:
            return []
        length, self.excursion_since = max(now - self.excursion_since, 0.0), None
        message = f"Back in tolerance after {units.show(length, 's', 3)}, and the clock goes on"
        return [Event(Kind.EXCURSION_ENDED, message, detail={"duration_s": round(length, 3)})]


@dataclass(slots=True)
class CycleCounter:
    """A cycle is a whole cold dwell, and then a whole hot one."""

    cold: Witness = field(default_factory=Witness)
    hot: Witness = field(default_factory=Witness)
    cycles: int = 0
    awaits: Zone = "cold"
    dwelt: float | None = None  # Seconds so far, in the awaited dwell.
    left_at: float | None = None  # When the dwell before it was last seen.

    def forget(self) -> None:
        """Nobody was looking, so a dwell in progress begins again."""
        self.cold, self.hot, self.left_at = Witness(), Witness(), None

    def held_for(self, zone: Zone, bands: Bands) -> float | None:
        return (self.cold if zone == "cold" else self.hot).held_for(bands)

    def see(
        self, seen: Sequence[Seen], bands: dict[Zone, Bands], now: float, step: Cycle, poll: float
    ) -> list[Event]:
        _witness(self.cold, seen, bands["cold"], now)
        _witness(self.hot, seen, bands["hot"], now)
        zone = self.awaits
        other: Zone = "hot" if zone == "cold" else "cold"
        before, self.dwelt = self.dwelt, self.held_for(zone, bands[zone])
        found = []
        if before and (self.dwelt or 0.0) < before:
            found.append(self._irregular(f"its {zone} dwell broke off after {_time(before)}"))
        if self.held_for(other, bands[other]) is not None:
            self.left_at = now
        elif self.dwelt is not None and self.left_at is not None:
            # The change fell between two polls at each end, so it took at least this long.
            least, self.left_at = now - self.left_at - 2 * poll, None
            if step.transfer and least > step.transfer:
                found.append(self._irregular(f"the change to {zone} took over {_time(least)}"))
        if self.dwelt is not None and self.dwelt >= step.dwell - _ROUNDING:
            self.cycles += zone == "hot"
            self.awaits, self.dwelt, self.left_at = other, None, now
        return found

    def _irregular(self, cause: str) -> Event:
        message = f"Cycle {self.cycles + 1} of this stage: {cause}"
        return Event(Kind.CYCLE_IRREGULAR, message, detail={"cause": cause})


def _time(seconds: float) -> str:
    return units.show(seconds, "s", 3)


def _describe(seen: Seen, bands: Bands) -> str:
    instrument, quantity = source(seen.key)
    unit = ENVIRONMENT_UNITS[quantity]
    return f"{instrument} reads {seen.value:.1f} {unit}, not {bands[seen.key].show(unit)}"
