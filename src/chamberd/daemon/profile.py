"""Conducts a profile: its set points, its bias and its scans all follow the profile's clock."""

from collections.abc import Callable

from chamberd.daemon import stage_clock
from chamberd.daemon.control.bias import Bias
from chamberd.daemon.control.climate import STEERING_SECONDS, Climate
from chamberd.daemon.control.poller import Poller
from chamberd.daemon.core.holds import BY_ITSELF, Trouble
from chamberd.daemon.core.rig import Rig
from chamberd.daemon.measurement.measuring import Measuring
from chamberd.daemon.measurement.proving import Prover
from chamberd.daemon.measurement.switching import Switching
from chamberd.model.causes import HoldCause
from chamberd.model.course import EDGE, Course
from chamberd.model.outline import PART_OF_A_CYCLE, Segment
from chamberd.model.schedule import Stage

_ASTRAY = 600.0  # Seconds out of tolerance, after which the climate is no longer the profile's.
_IF_IT_RECURS = "If it recurs, a ramp needs more `timing`, or its humidity another set point"
_SHORTEST_WAIT = 5.0  # Seconds.


class ProfileRun:
    """Make one for each unbroken stretch of a stage."""

    def __init__(
        self, rig: Rig, poller: Poller, switching: Switching, climate: Climate, bias: Bias
    ) -> None:
        self._rig, self._poller, self._switching = rig, poller, switching
        self._climate, self._bias = climate, bias
        self._measuring = Measuring(rig, poller, switching)
        self._timekeeper, self._clock = rig.timekeeper, rig.timekeeper.clocks.profile
        self._provers: dict[object, Prover] = {}
        self._on: Segment | None = None  # The conditions whose bias is on.

    async def conduct(self, is_over: Callable[[], bool]) -> None:
        """Return, with the bias off, once `is_over`."""
        if not self._climate.is_right:
            await self._bias.off()
            stage_clock.require_a_short_outage(self._rig)
        await self._climate.start_profile(self._stage)
        stage_clock.start(self._rig)
        position = self._clock.position
        while not is_over():
            if self._rig.state.progress.driven and (
                self._clock.position < position or self._is_astray
            ):
                message = "The climate has left the profile, and is brought back to it"
                raise Trouble(HoldCause.CONDITIONS, message, f"{_IF_IT_RECURS}. {BY_ITSELF}")
            position = self._clock.position
            await self._follow_with_the_bias()
            await self._scan()
            await self._wait()
        await self._turn_off()

    @property
    def _stage(self) -> Stage:
        return self._rig.state.progress.stage

    @property
    def _course(self) -> Course:
        assert self._stage.course
        return self._stage.course

    @property
    def _is_astray(self) -> bool:
        since = self._timekeeper.clocks.hours.excursion_since
        is_long = since is not None and self._rig.recorder.elapsed - since > _ASTRAY
        return is_long and not self._climate.is_right

    async def _follow_with_the_bias(self) -> None:
        asked, _ = self._timekeeper.present
        if not asked.bias or self._is_astray:
            await self._turn_off()
            return
        if not self._on or self._on.bias != asked.bias:
            await self._bias.on(asked)
            self._on = asked
        if asked.bias not in self._provers:
            self._provers[asked.bias] = Prover(self._rig, self._switching, asked)
            await self._provers[asked.bias].prove()
        elif self._provers[asked.bias].is_due():
            await self._provers[asked.bias].prove()

    async def _turn_off(self) -> None:
        if self._on and not self._course.has_bias_after(self._clock.position):
            await self._provers[self._on.bias].prove(last=True)
        if self._on or self._rig.state.situation.bias:
            await self._bias.off()
        self._on = None

    async def _scan(self) -> None:
        """Scan once, late in a hold, while its bias is on if it has one."""
        leg, part = self._course.at(self._clock.position), PART_OF_A_CYCLE * self._stage.earns

        def is_inside() -> bool:
            return self._timekeeper.held_for(bands) is not None

        bands = self._timekeeper.in_force.bands
        is_time = self._clock.position >= leg.start + leg.seconds / 2 - EDGE
        if duty := self._course.duty:  # This may be the hold's last spell with the bias on.
            is_time |= self._course.next_change(self._clock.position) + duty[1] >= leg.end - EDGE
        is_powered = self._on or not leg.segment.bias
        if is_time and is_powered and leg.cycle == self._clock.cycles and is_inside():
            later = self._course.legs[-1].cycle > leg.cycle and any(
                leg.segment.is_in(int(self._stage.done_before) + cycle)
                for cycle in range(leg.cycle + 2, int(self._stage.amount) + 1)
            )
            due = [one for one in leg.segment.watch if self._measuring.unwatched(one, part)]
            await self._measuring.under_stress(due, is_inside, last=not later, part=part)

    async def _wait(self) -> None:
        """Set the chamber for the next poll, and wait for it. Poll sooner if a change is due."""
        rig, position, polls = self._rig, self._clock.position, self._poller.polls
        leg, every = self._course.at(position), rig.plan.poll_every
        left = self._course.next_change(position) - position
        if leg.segment.watch and (to_half := leg.start + leg.seconds / 2 - position) > EDGE:
            left = min(left, to_half)
        polls_early = left < every and self._climate.is_right
        while self._poller.polls == polls:
            since_poll = min(rig.clock.now() - self._poller.began_at, every)
            ahead = min(since_poll + STEERING_SECONDS, every, left)
            await self._climate.follow(self._course.conditions(position, ahead))
            if polls_early and left - since_poll <= STEERING_SECONDS:
                await rig.clock.sleep(max(left + EDGE - since_poll, _SHORTEST_WAIT))
                await self._poller.fresh()
            else:
                steers = (leg.is_ramp or polls_early) and ahead < every
                at_most = STEERING_SECONDS if steers else None
                await rig.recorder.until(lambda: self._poller.polls != polls, at_most=at_most)
