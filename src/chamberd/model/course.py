"""A profile's cycles, unrolled into legs. A position is the seconds of it that have been served."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from chamberd.model.fields import Band
from chamberd.model.outline import Segment

_USUAL_TIMING = 0.05  # Of a ramp's time.
# Seconds that the humidity gets to follow a new band: after another band, and after none.
_HUMIDITY_CHANGE, _HUMIDITY_START = 900.0, 1800.0
EDGE = 1e-3  # Seconds, within which two positions are the same.


@dataclass(frozen=True, slots=True)
class Leg:
    """One segment in one cycle."""

    start: float
    segment: Segment
    before: Segment
    cycle: int  # Counted from the stage's start, from 0.

    @property
    def seconds(self) -> float:
        return self.segment.seconds

    @property
    def end(self) -> float:
        return self.start + self.segment.seconds

    @property
    def is_ramp(self) -> bool:
        return self.segment.is_ramp

    def slack(self, poll: float = 0.0) -> float:
        """Return the seconds by which a ramp may be early or late. Polls cannot time it closer."""
        stated = self.segment.timing
        return max(_USUAL_TIMING * self.seconds if stated is None else stated, 2 * poll)

    def band_at(self, into: float, poll: float = 0.0) -> Band:
        """Return the temperature's band so many seconds into the leg. In a ramp it moves."""
        if not self.is_ramp:
            return self.segment.temperature
        start, end, slack = self.before.temperature, self.segment.temperature, self.slack(poll)

        def along(first: float, last: float, seconds: float) -> float:
            return first + (last - first) * min(max(seconds / self.seconds, 0.0), 1.0)

        ends = into - slack, into + slack
        return Band(
            low=round(min(along(start.low, end.low, at) for at in ends), 1),
            high=round(max(along(start.high, end.high, at) for at in ends), 1),
            set_point=round(along(start.aim, end.aim, into), 1),
        )

    def humidity_at(self, into: float) -> Band | None:
        """Return the humidity's band. At first it also takes in the band that it comes from."""
        own, before = self.segment.humidity, self.before.humidity
        changing = _HUMIDITY_CHANGE if before else _HUMIDITY_START
        if own is None or own == before or into >= min(changing, self.seconds / 2):
            return own
        low, high = (min(own.low, before.low), max(own.high, before.high)) if before else (0, 100)
        return Band(low=low, high=high, set_point=own.aim)

    def reached_at(self, celsius: float) -> float:
        """Return how far into a ramp its set point is this temperature."""
        start, end = self.before.temperature.aim, self.segment.temperature.aim
        return self.seconds * ((celsius - start) / (end - start) if end != start else 1.0)


class Course:
    def __init__(
        self, segments: Sequence[Segment], done: int, cycles: int, duty: tuple[float, float] | None
    ) -> None:
        """`done` is the number of the step's cycles that earlier stages have made."""
        self.duty, self.legs, self.seconds = duty, list[Leg](), 0.0
        self.cycle_ends: list[float] = []
        before = [one for one in segments if one.is_in(max(done, 1))][-1]
        for cycle in range(cycles):
            for segment in (one for one in segments if one.is_in(done + cycle + 1)):
                self.legs.append(Leg(self.seconds, segment, before, cycle))
                self.seconds, before = self.seconds + segment.seconds, segment
            self.cycle_ends.append(self.seconds)
        self._starts = [leg.start for leg in self.legs]
        self._last_biased = next((leg for leg in reversed(self.legs) if leg.segment.bias), None)

    def at(self, position: float) -> Leg:
        return self.legs[max(bisect_right(self._starts, position + EDGE) - 1, 0)]

    def cycles_by(self, position: float) -> int:
        return bisect_right(self.cycle_ends, position + EDGE)

    def conditions(self, position: float, ahead: float = 0.0, poll: float = 0.0) -> Segment:
        """Return what is asked at a position. `ahead` moves only a ramp's band on."""
        leg = self.at(position)
        into = position - leg.start
        return replace(
            leg.segment,
            temperature=leg.band_at(into + ahead, poll),
            humidity=leg.humidity_at(into),
            bias=leg.segment.bias if self._is_on_duty(position) else None,
        )

    def next_change(self, position: float) -> float:
        """Return where the leg ends, or the bias's duty turns, whichever is first."""
        end = self.at(position).end
        if not self.duty:
            return end
        on, period = self.duty[0], sum(self.duty)
        phase = (position + EDGE) % period
        return min(end, position + EDGE - phase + (on if phase < on else period))

    def has_bias_after(self, position: float) -> bool:
        while self._last_biased and position < self._last_biased.end - EDGE:
            if self.conditions(position).bias:
                return True
            position = self.next_change(position)
        return False

    def _is_on_duty(self, position: float) -> bool:
        """The duty's timer runs with the profile's clock, but is not in step with its cycles."""
        return not self.duty or (position + EDGE) % sum(self.duty) < self.duty[0]


course_of = lru_cache(maxsize=256)(Course)
