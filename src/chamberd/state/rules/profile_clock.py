"""How far a profile has come. It moves on only by the seconds that readings show in its bands."""

from dataclasses import dataclass

from chamberd.model.course import EDGE, Course, Leg
from chamberd.model.events import CycleIrregular
from chamberd.model.records import Event
from chamberd.model.text import span

_LEEWAY_SHARE, _LEEWAY = 0.1, 300.0  # On a ramp's longest time, for a door or a defrost.


@dataclass(frozen=True)
class Poll:
    """What one poll adds."""

    counted: float  # Seconds in tolerance,
    passed: float  # and seconds observed.
    in_excursion: bool
    celsius: tuple[float, float]  # The coldest sensor's and the hottest's.
    every: float
    driven: bool


@dataclass(slots=True)
class ProfileClock:
    """Where chamberd drives the chamber, the set point follows this clock, and waits with it.

    A chamber that runs its own program does not wait. There the clock follows the temperature
    through each ramp. If it loses the program, it stands until that comes round again.
    """

    position: float = 0.0
    cycles: int = 0  # The most that have been complete.
    seen_at: float | None = None
    lasted: float = 0.0  # Of the present ramp: its seconds so far,
    outside: float = 0.0  # and those of them in an excursion.

    def move(self, course: Course, poll: Poll, swing: float) -> list[Event]:
        leg = course.at(self.position)
        if self.position >= course.seconds - EDGE:
            return []
        fault = self._ramp(leg, poll) if leg.is_ramp else self._hold(leg, poll, swing)
        if fault or self.position >= leg.end - EDGE:
            self.go_to(course, leg.start if fault else leg.end)
        message = f"Cycle {leg.cycle + 1} of this stage: {fault}, so it must be made again"
        return [CycleIrregular(message, cause=fault)] if fault else []

    def go_to(self, course: Course, position: float) -> None:
        self.position = min(max(position, 0.0), course.seconds)
        self.lasted, self.outside = self.position - course.at(self.position).start, 0.0
        self.cycles = max(self.cycles, course.cycles_by(self.position))

    def _hold(self, leg: Leg, poll: Poll, swing: float) -> str | None:
        """A short excursion only stops a hold's clock. Half the profile's swing ends the hold."""
        into, band = self.position - leg.start, leg.segment.temperature
        away = max(band.low - poll.celsius[0], poll.celsius[1] - band.high)
        if into > EDGE and swing and away > swing / 2:
            return f"its {leg.segment.name} broke off after {span(into)}"
        self.position += poll.counted
        return None

    def _ramp(self, leg: Leg, poll: Poll) -> str | None:
        into, slack = self.position - leg.start, leg.slack(poll.every)
        has_arrived = all(one in leg.segment.temperature for one in poll.celsius)
        if into > EDGE or poll.counted:
            self.lasted += poll.passed
            self.outside += poll.passed * poll.in_excursion
        reached = into + poll.counted if poll.driven else self._follow(leg, poll, has_arrived)
        if reached >= leg.seconds - EDGE and not has_arrived:
            reached = leg.seconds - 1.0
        self.position = leg.start + reached
        leeway = max(_LEEWAY_SHARE * leg.seconds, _LEEWAY, 2 * poll.every)
        if self.lasted > leg.seconds + slack + leeway:
            return f"its {leg.segment.name} did not keep to its {span(leg.seconds)}"
        if not poll.driven and self.outside > leeway:
            return f"its {leg.segment.name} was out of tolerance for over {span(leeway)}"
        return None

    def _follow(self, leg: Leg, poll: Poll, has_arrived: bool) -> float:
        """Return how far into a ramp the temperature shows the chamber's own program to be."""
        into, slack = self.position - leg.start, leg.slack(poll.every)
        band = leg.band_at(into + poll.passed, poll.every)
        if not (poll.passed and self.lasted and all(one in band for one in poll.celsius)):
            return into
        shown = max(min(map(leg.reached_at, poll.celsius)), 0.0)
        if not has_arrived and all(one in leg.before.temperature for one in poll.celsius):
            # The program may still be holding.
            into = self.lasted = min(shown, self.lasted + slack)
            self.outside = 0.0
        return min(max(leg.seconds if has_arrived else shown, into), self.lasted + slack)
