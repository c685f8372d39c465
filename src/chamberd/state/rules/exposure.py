"""Exposure is earned: hours and cycles count only where stored readings vouch for them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from chamberd.model import units
from chamberd.model.events import CycleIrregular, Excursion, ExcursionEnded, Gap
from chamberd.model.quantities import ENVIRONMENT_UNITS
from chamberd.model.records import Event
from chamberd.model.schedule import Stage
from chamberd.state.tolerance import Bands, InBand, Seen, source

_ROUNDING = 1e-3  # Seconds.


def _compare(in_band: InBand, seen: Sequence[Seen], bands: Bands, now: float) -> list[Seen]:
    """Hold each reading against its band. Return those that are known to be outside."""
    judged = ((one, in_band.see(one, bands[one.key], now)) for one in seen if one.key in bands)
    return [one for one, in_spell in judged if not in_spell and one.value is not None]


@dataclass(slots=True)
class HourClock:
    """Counts the seconds in tolerance.

    Seconds that a failed proof puts in doubt are struck out. The exposure never goes back, so it
    stands still until they have been served again.
    """

    in_band: InBand = field(default_factory=InBand)
    counted: float = 0.0
    struck: list[tuple[float, float]] = field(default_factory=list)  # Spans of `counted`.
    credited: float = 0.0
    counted_to: float | None = None  # None while the clock is stopped by a ramp or a hold.
    excursion_since: float | None = None
    rippled: bool = False  # At the last poll.
    proved_at: dict[str, float] = field(default_factory=dict)  # `counted`, by kind of event.

    @property
    def served(self) -> float:
        """The seconds that are not in doubt."""
        return self.counted - sum(end - start for start, end in self.struck)

    def start(self, now: float) -> list[Event]:
        self.counted_to = now
        return self._end_excursion(now)

    def stop(self) -> None:
        self.counted_to = None

    def strike(self, seconds: float) -> None:
        """Put the last so many counted seconds in doubt. Doing so twice adds nothing."""
        start = max(self.counted - seconds, 0.0)
        while self.struck and self.struck[-1][1] >= start:
            start = min(start, self.struck.pop()[0])
        self.struck.append((start, self.counted))

    def see(self, seen: Sequence[Seen], bands: Bands, now: float, steady: float) -> list[Event]:
        """After an excursion the clock waits as long again, but `steady` seconds at most."""
        outside = _compare(self.in_band, seen, bands, now)
        rippled, self.rippled = self.rippled, self.in_band.ripples(bands)
        if self.counted_to is None:
            return []
        if outside and self.excursion_since is None:
            self.excursion_since = now
            cause = "; ".join(_describe(one, bands) for one in outside)
            message = f"Out of tolerance, so the clock has stopped: {cause}"
            return [Excursion(message, cause=cause)]
        if not (span := self.in_band.span(bands)):
            return []
        since, until = span
        if self.excursion_since is not None:
            wait = min(steady, since - self.excursion_since)
            return self.start(until) if until - since >= wait - _ROUNDING else []
        if until > (start := max(since, self.counted_to)):
            # Each reading stands for half the time to the next, on either side.
            lapsed = self.in_band.lapsed(bands, start, until)
            self.counted += (until - start - lapsed) * (1 - (rippled + self.rippled) / 2)
            self.counted_to, self.credited = until, max(self.credited, self.served)
            if lapsed > _ROUNDING:
                message = (
                    f"A reading by hand came {_time(lapsed)} after the last one had run out. "
                    "That time does not count"
                )
                return [Gap(message, duration_s=round(lapsed, 3))]
        return []

    def hours(self, at_most: float) -> float:
        return at_most if self.credited >= at_most * 3600 - _ROUNDING else self.credited / 3600

    def has_served(self, hours: float) -> bool:
        return self.served >= hours * 3600 - _ROUNDING

    def _end_excursion(self, now: float) -> list[Event]:
        if self.excursion_since is None:
            return []
        length, self.excursion_since = max(now - self.excursion_since, 0.0), None
        message = f"Back in tolerance after {units.show(length, 's', 3)}, and the clock goes on"
        return [ExcursionEnded(message, duration_s=round(length, 3))]


@dataclass(slots=True)
class CycleCounter:
    """Counts cycles. Each is a whole dwell in every one of the stage's segments, in order."""

    in_band: dict[int, InBand] = field(default_factory=dict)  # By the segment's place.
    cycles: int = 0
    awaits: int = 0  # The place of the segment whose dwell comes next.
    dwelt: float | None = None  # Seconds so far, in that dwell.
    left_at: float | None = None  # When the dwell before it was last seen.

    def forget(self) -> None:
        """Begin any dwell in progress again, since nobody was looking."""
        self.in_band, self.left_at = {}, None

    def held_for(self, place: int, bands: Bands) -> float | None:
        return self.in_band[place].held_for(bands) if place in self.in_band else None

    def see(
        self, seen: Sequence[Seen], bands: Sequence[Bands], now: float, stage: Stage, poll: float
    ) -> list[Event]:
        for place, own in enumerate(bands):
            _compare(self.in_band.setdefault(place, InBand()), seen, own, now)
        segment, previous = stage.segments[self.awaits], (self.awaits - 1) % len(bands)
        before, self.dwelt = self.dwelt, self.held_for(self.awaits, bands[self.awaits])
        causes = []
        if before and (self.dwelt or 0.0) < before:
            causes.append(f"its {segment.name} dwell broke off after {_time(before)}")
        if self.held_for(previous, bands[previous]) is not None:
            self.left_at = now
        elif self.dwelt is not None and self.left_at is not None:
            # The change fell between two polls at each end, so it took at least this long.
            least, self.left_at = now - self.left_at - 2 * poll, None
            if stage.transfer and least > stage.transfer:
                causes.append(f"the change to {segment.name} took over {_time(least)}")
        found: list[Event] = [
            CycleIrregular(f"Cycle {self.cycles + 1} of this stage: {cause}", cause=cause)
            for cause in causes
        ]
        if self.dwelt is not None and self.dwelt >= segment.seconds - _ROUNDING:
            self.awaits, self.dwelt, self.left_at = (self.awaits + 1) % len(bands), None, now
            self.cycles += self.awaits == 0
        return found


def _time(seconds: float) -> str:
    return units.show(seconds, "s", 3)


def _describe(seen: Seen, bands: Bands) -> str:
    instrument, quantity = source(seen.key)
    unit = ENVIRONMENT_UNITS[quantity]
    return f"{instrument} reads {seen.value:.1f} {unit}, not {bands[seen.key].show(unit)}"
