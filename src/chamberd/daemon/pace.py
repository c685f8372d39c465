"""Watches that each step progresses as fast as it should, whatever may be holding it back.

A step that falls behind gets a warning. Once it has lost `longest_outage`, a person decides.
"""

from collections.abc import Iterator

from chamberd.daemon.core.holds import Trouble
from chamberd.daemon.core.rig import Rig
from chamberd.model import timeline
from chamberd.model.causes import HoldCause, WarningCause
from chamberd.model.quantities import ENVIRONMENT_UNITS
from chamberd.model.text import moment, span
from chamberd.state import summary
from chamberd.state.tolerance import channel, source

_LAG_TO_WARN = 3600.0  # Seconds.
_GOOD_SPELL = 3600.0  # Seconds on pace, after which a lag is forgiven.
_SLOWEST_HOURS, _SLOWEST_CYCLES = 0.9, 0.7  # Shares of the planned rate that count as on pace.
_RAMP_SLACK, _LEEWAY = 1.25, 900.0  # On the planned time of a ramp or a scan: a factor, seconds.
_WARNINGS = (WarningCause.SLOW_RAMP, WarningCause.BEHIND)


class Pace:
    def __init__(self, rig: Rig, interval: float) -> None:
        """`interval` is the seconds between two calls of `look`."""
        self._rig, self._interval = rig, interval
        self._state, self._progress = rig.state, rig.state.progress
        self._activity: object = None
        self._looked_at = self._achieved = self._grace = self._lag = 0.0
        self._lag_was = 0.0, 0.0  # When, and how much.

    def look(self) -> None:
        situation, now = self._state.situation, self._rig.clock.now()
        activity = self._progress.position.stage, situation.stopping or situation.winding_down
        if activity != self._activity and self._activity is not None:
            self._tell(None)
        if activity != self._activity or self._is_up_to_a_person():
            self._activity, self._looked_at = activity, now
            self._achieved, self._grace = self._nominal_seconds(), self._start_up_seconds()
            self._lag, self._lag_was = 0.0, (now, 0.0)
            return
        self._follow(now)
        longest = self._rig.plan.safety.longest_outage * 3600
        if self._lag >= min(_LAG_TO_WARN, longest / 2):
            end = moment(self._state.head.time + summary.seconds_left(self._state))
            self._tell(f"{self._what_is_wrong()}. The run cannot now end before {end} UTC")
        # A chamber that runs its own program makes up for a lost cycle only when it comes round.
        course = None if self._progress.driven else self._progress.stage.course
        if self._lag > longest + (course.seconds / len(course.cycle_ends) if course else 0.0):
            self._hold(longest)

    def _follow(self, now: float) -> None:
        # While the PC sleeps nothing is seen. The interlocks judge that when it wakes.
        passed, self._looked_at = min(now - self._looked_at, 2 * self._interval), now
        gained = max(self._nominal_seconds() - self._achieved, 0.0)
        self._achieved += gained
        if self._counts_by_hand():
            gained = passed
        cycles = self._progress.stage.cycles and not self._progress.stage.timed
        lost = passed - gained / (_SLOWEST_CYCLES if cycles else _SLOWEST_HOURS)
        excused = min(max(lost, 0.0), self._grace)
        self._lag = max(self._lag + lost - excused, 0.0)
        self._grace -= excused
        if gained:
            self._grace = _RAMP_SLACK * self._change_seconds() if cycles else 0.0
        since, lag_then = self._lag_was
        if now - since >= _GOOD_SPELL:
            if gained and self._lag <= lag_then:
                self._lag = 0.0
                self._tell(None)
            self._lag_was = now, self._lag

    def _is_up_to_a_person(self) -> bool:
        """Whether a person has been asked for something, and so knows that the run waits."""
        situation = self._state.situation
        held = situation.hold is not None and situation.hold.needs_person
        leaving = situation.stopping or situation.winding_down
        if self._rig.clock.utc() < (situation.deferred_until or 0.0) and not leaving:
            return True
        return held or situation.request is not None or (situation.entries_asked and not leaving)

    def _counts_by_hand(self) -> bool:
        """Whether progress shows only when a person records it. They get reminders instead."""
        rig, timekeeper = self._rig, self._rig.timekeeper
        witnesses = {source(key)[0] for key in timekeeper.in_force.bands} or {rig.station.chamber}
        unpolled = not rig.stand_in and any(name not in rig.rack for name in witnesses)
        running = self._progress.position.at_conditions and bool(self._progress.stage.segments)
        return unpolled and running and timekeeper.clocks.hours.excursion_since is None

    def _nominal_seconds(self) -> float:
        """Return the time that this stage's progress so far should have taken."""
        stage, clocks = self._progress.stage, self._rig.timekeeper.clocks
        if stage.timed or not stage.cycles:
            return clocks.profile.position if stage.timed else clocks.hours.counted
        counter, change = clocks.counter, self._change_seconds()
        each = [segment.seconds + change for segment in stage.segments]
        return counter.cycles * sum(each) + sum(each[: counter.awaits]) + (counter.dwelt or 0.0)

    def _change_seconds(self) -> float:
        """Return the time between two dwells, with its scans and the polls at either end."""
        plan, stage, station = self._rig.plan, self._progress.stage, self._rig.station
        shock = channel(station.chamber, "cold_zone") in self._progress.position.latest
        scans = sum(
            timeline.scan_seconds(plan, station.fixture, c, stressed=True) for c in stage.watch
        )
        return timeline.change_seconds(plan, stage, shock=shock) + scans + 2 * plan.poll_every

    def _start_up_seconds(self) -> float:
        """Return how long this stage may take before it shows any progress."""
        rig, stage, situation = self._rig, self._progress.stage, self._state.situation
        air = rig.timekeeper.air.coldest
        if situation.stopping or situation.winding_down or stage.by_person:
            planned = timeline.ramp_seconds(rig.plan, air, timeline.ROOM_TEMPERATURE)
        elif stage.segments:
            planned = timeline.start_up_seconds(rig.plan, rig.station, stage, air)
        else:
            planned = timeline.reading_seconds(rig.plan, rig.station, stage)
        drying = rig.plan.safety.drying * 3600 if self._progress.position.wet else 0.0
        return _RAMP_SLACK * planned + drying + _LEEWAY

    def _what_is_wrong(self) -> str:
        progress, hold = self._progress, self._state.situation.hold
        behind = f"The step {progress.stage.name} is {span(self._lag)} behind"
        if hold:
            return f"{behind}. {hold.message}"
        if progress.position.wet:
            return f"{behind}, as the specimens are not dry yet"
        outside = "; ".join(self._out_of_tolerance())
        if self._is_ramping():
            behind += ", as the chamber is not reaching its conditions"
        return f"{behind}: {outside}" if outside else behind

    def _out_of_tolerance(self) -> Iterator[str]:
        timekeeper = self._rig.timekeeper
        for key, band in (
            timekeeper.in_force.climate if self._is_ramping() else timekeeper.in_force.bands
        ).items():
            instrument, quantity = source(key)
            value, unit = self._progress.value(instrument, quantity), ENVIRONMENT_UNITS[quantity]
            if value is not None and value not in band:
                name = quantity.replace("_", " ")
                yield f"the {name} at {instrument} is {value:.1f} {unit}, not {band.show(unit)}"

    def _is_ramping(self) -> bool:
        return summary.phase_of(self._state) == "ramp" and not self._state.situation.hold

    def _tell(self, message: str | None) -> None:
        """Raise the warning, or clear it if there is no message."""
        recorder = self._rig.recorder
        if message is None:
            for cause in _WARNINGS:
                recorder.warn(cause, None)
        elif not self._state.situation.warnings.keys() & _WARNINGS:
            recorder.warn(
                WarningCause.SLOW_RAMP if self._is_ramping() else WarningCause.BEHIND, message
            )

    def _hold(self, longest: float) -> None:
        rig = self._rig
        remedy = "Look at the rig and the specimens, then `chamberd resume` or `chamberd stop`"
        if self._state.situation.bias and rig.bench.is_manual(rig.station.supply or ""):
            remedy = f"Turn the bias off by hand. {remedy}"
        message = f"{self._what_is_wrong()}. The plan allows an outage of {span(longest)}"
        self._activity = None  # So that it starts afresh, however soon the person comes.
        rig.recorder.record(
            Trouble(HoldCause.LONG_OUTAGE, message, remedy, needs_person=True).hold()
        )
