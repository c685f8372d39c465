"""Walks the plan's stages. It remembers nothing, so it can be cancelled and begun at any moment."""

import math
from collections.abc import Awaitable, Callable
from typing import assert_never

from chamberd.daemon import loading, stage_clock
from chamberd.daemon.control.bias import Bias
from chamberd.daemon.control.climate import Climate
from chamberd.daemon.control.poller import Poller
from chamberd.daemon.core import identities, lab_settings, requests
from chamberd.daemon.core.holds import Trouble
from chamberd.daemon.core.rig import Rig
from chamberd.daemon.measurement.measuring import Measuring
from chamberd.daemon.measurement.proving import Prover
from chamberd.daemon.measurement.switching import Switching
from chamberd.daemon.profile import ProfileRun
from chamberd.drivers.errors import Unconfirmed
from chamberd.model import events
from chamberd.model.causes import HoldCause
from chamberd.model.outline import PART_OF_A_CYCLE, Segment
from chamberd.model.schedule import Stage
from chamberd.model.steps import Condition, Cycle, Inspect, Measure, Profile, Recover, Stress
from chamberd.model.text import show_exposure, span
from chamberd.state import next_stage
from chamberd.state.rules import acceptance

_ROUNDING = 1e-9
_JUST_AFTER = 0.01  # Seconds.


class Sequencer:
    def __init__(self, rig: Rig, poller: Poller, switching: Switching) -> None:
        self.bias, self.climate = Bias(rig, poller), Climate(rig, poller)
        self._rig, self._poller, self._switching = rig, poller, switching
        self._measuring = Measuring(rig, poller, switching)
        self._state, self._progress = rig.state, rig.state.progress
        self._timekeeper, self._clocks = rig.timekeeper, rig.timekeeper.clocks
        self._record, self._until = rig.recorder.record, rig.recorder.until

    async def proceed(self) -> None:
        """Work until the run is finished. Raises Trouble or InstrumentError if it cannot go on."""
        situation = self._state.situation
        if self._progress.position.stage < 0 and not situation.stopping:
            await identities.call(self._rig)
            self._enter(self._rig.plan.stages[0])
        if self._state.is_amended and self._rig.stand_in:
            self._rig.stand_in.do("amend", plan=self._rig.plan.model_dump(mode="json"))
        while not (situation.stopping or situation.winding_down):
            await self._complete(self._progress.stage)
            await self._leave_time_for_entries()
            await loading.pull_those_due(self._rig, self.climate, self._progress.stage)
            await self._confirm_an_early_end()
            if stage := next_stage.following(self._state):
                self._require_enough_specimens(stage)
                self._enter(stage)
            else:
                await self._leave_time_to_extend()
                self._record(*self._rig.going_on(), events.WindingDown("The last stage is done"))
        await self.bias.off()
        await self._switching.rest(self._state.info.station_name)
        caveat = "" if self._progress.driven else "The chamber is left as it is"
        try:
            await self.climate.to_room()
        except Unconfirmed as error:
            caveat = f"See at its panel that the chamber is off ({error})"
        requests.check_wiring_for_them(self._rig)
        await self.finish(caveat)

    async def finish(self, caveat: str) -> None:
        stopped = self._state.situation.stopping
        caveat = ". ".join(filter(None, (caveat, await lab_settings.put_back(self._rig))))
        at = show_exposure(self._state.exposure, self._rig.plan.basis)
        message = f"{'Stopped' if stopped else 'Finished'} at {at}" + (caveat and f". {caveat}")
        finished = events.Finished(message, stopped=stopped)
        self._record(*self._rig.going_on(), finished)

    async def _complete(self, stage: Stage) -> None:
        await self._rig.recorder.durable()
        match step := stage.step:
            case Condition() | Recover():
                await self._rest(stage.segments[0])
            case Stress():
                await self._stress(stage.segments[0], step.watch_every)
            case Cycle():
                await self._repeat(self._cycle)
            case Profile():
                parts = self._rig, self._poller, self._switching, self.climate, self.bias
                await self._repeat(lambda is_over: ProfileRun(*parts).conduct(is_over))
            case Measure() | Inspect():
                await self._read(stage)
            case _:
                assert_never(step)

    async def _rest(self, segment: Segment) -> None:
        await self.bias.off()
        await self.climate.reach(segment, steady=0)
        stage_clock.start(self._rig)
        await self._until(self._is_earned)

    async def _read(self, stage: Stage) -> None:
        assert stage.checkpoint is not None
        await self.bias.off()
        await self._switching.rest(self._state.info.station_name)
        await loading.load_new_ones(self._rig, self.climate, stage)
        by_meter, governing = self._measuring.by_meter(stage), self._progress.governing
        due = any(self._state.lot.due(stage.checkpoint, check) for check in by_meter)
        if due and governing and (conditions := governing.constant):
            if not self.climate.is_right:
                # The specimens have left their conditions, so they settle all over again.
                steady = self._rig.plan.safety.steady if governing.stress else conditions.seconds
                await self.climate.reach(conditions, steady)
            self._record(*requests.done(self._rig))
        elif stage.by_person and any(
            self._state.lot.due(stage.checkpoint, c) for c in stage.checks
        ):
            await self.climate.within_reach()
        await self._measuring.at_checkpoint(stage)

    async def _stress(self, segment: Segment, watch_every: float) -> None:
        def is_cut_short() -> bool:
            return next_stage.is_cut_short(self._state, self._progress.stage)

        def is_counting() -> bool:
            return self._timekeeper.held_for(self._timekeeper.in_force.bands) is not None

        def is_time() -> bool:
            scan_is_due = self._timekeeper.done > next_scan
            return self._is_earned() or scan_is_due or prover.is_due() or is_cut_short()

        stage = self._progress.stage
        unwatched = any(self._measuring.unwatched(check) for check in segment.watch)
        unproven = segment.bias and stage.index in self._state.proofs.bias_unshown
        owed = unwatched or unproven or stage_clock.deferral(self._rig)
        if is_cut_short() or (self._is_earned() and not owed):
            return
        prover = Prover(self._rig, self._switching, segment)
        await self._begin_stress(segment, prover)
        next_scan, last = self._timekeeper.done if segment.watch else math.inf, False
        while not last:
            if segment.watch and is_counting() and not is_time():
                await self._poll_at(next_scan, unless=is_time)
            await self._until(is_time)
            if self._is_earned() and (seconds := stage_clock.deferral(self._rig)):
                stage_clock.defer(self._rig, seconds)
                await self._until(lambda: not self._is_earned(), at_most=seconds)
            last = self._is_earned() or is_cut_short()
            if last or prover.is_due():
                await prover.prove(last=last)
            if not is_cut_short() and (last or self._timekeeper.done > next_scan):
                await self._measuring.under_stress(segment.watch, is_counting, last=last)
                scans_made = math.floor(self._timekeeper.done / watch_every + _ROUNDING)
                next_scan = (scans_made + 1) * watch_every - _ROUNDING

    async def _poll_at(self, hours: float, unless: Callable[[], bool]) -> None:
        """Poll just as the clock reaches so many hours, which keeps scans on a fixed grid."""
        since_poll = self._rig.clock.now() - self._poller.began_at
        left = (hours - self._timekeeper.done) * 3600 - since_poll
        await self._until(unless, at_most=max(left, 0) + _JUST_AFTER)
        if not unless():
            await self._poller.fresh()

    async def _begin_stress(self, segment: Segment, prover: Prover) -> None:
        """Reach the conditions and apply the bias. Skip settling if both are already right."""
        intact = self.climate.is_right and (not segment.bias or self.bias.is_on(segment))
        if intact and (segment.bias or self._timekeeper.done) and not self._state.situation.hold:
            await self.climate.reach(segment, steady=0)
        else:
            await self.bias.off()
            if not intact:
                stage_clock.require_a_short_outage(self._rig)
            await self.climate.reach(segment, self._rig.plan.safety.steady)
        await self.bias.on(segment)
        await prover.prove()
        # Where only the closing readings are owed, a hold lasts until they can be taken.
        stage_clock.start(self._rig, ends_the_hold=not self._is_earned())

    async def _repeat(self, cycle_until: Callable[[Callable[[], bool]], Awaitable[None]]) -> None:
        """Serve a stage's cycles. The last one may have to wait for working hours."""

        def is_over() -> bool:
            return self._is_earned() or next_stage.is_cut_short(self._state, self._progress.stage)

        def must_wait() -> bool:
            return self._timekeeper.is_between_cycles and stage_clock.deferral(self._rig) > 0

        while not is_over():
            if must_wait():
                await self.bias.off()
                stage_clock.defer(self._rig, stage_clock.deferral(self._rig))
                await self.climate.to_rest()
                await self._until(is_over, at_most=stage_clock.deferral(self._rig) + _JUST_AFTER)
            await cycle_until(lambda: is_over() or must_wait())
        await self.bias.off()

    async def _cycle(self, is_over: Callable[[], bool]) -> None:
        await self.bias.off()
        if self._is_idle():
            stage_clock.require_a_short_outage(self._rig)
        await self.climate.start_cycling(self._progress.stage)
        stage_clock.start(self._rig)
        while not is_over():
            await self._dwell(self._progress.stage, self._clocks.counter.awaits)

    async def _dwell(self, stage: Stage, place: int) -> None:
        segment, counter = stage.segments[place], self._clocks.counter
        last = self._timekeeper.done + 1 >= stage.amount

        def is_over() -> bool:
            return counter.awaits != place or self._is_earned()

        def is_inside() -> bool:
            return self._timekeeper.dwelling_for(place) is not None

        await self.climate.go_to(stage, place)
        if self._progress.driven:
            await self._until(is_over)
        else:  # Its own program will not wait for a scan, so that starts halfway.
            await self._until(lambda: is_over() or (counter.dwelt or 0) >= segment.seconds / 2)
        ends_cycle = segment is stage.segments[-1] and is_over()
        part = PART_OF_A_CYCLE if stage.earns and not ends_cycle else 0.0
        await self._measuring.under_stress(segment.watch, is_inside, last=last, part=part)
        await self._until(is_over)

    async def _leave_time_for_entries(self) -> None:
        """Keep the specimens within reach for a while, if entries are owed and a ramp is next."""
        lot, stage = self._state.lot, self._progress.stage
        ahead = next_stage.following(self._state)
        if stage.checkpoint is None or not (ahead and self.climate.puts_out_of_reach(ahead)):
            return

        def is_entered() -> bool:
            return not any(owed.checkpoint == stage.checkpoint for owed in lot.missing())

        waited = self._rig.recorder.elapsed - self._progress.position.entered_at
        if (
            not is_entered()
            and (left := self._rig.plan.safety.time_for_entries * 3600 - waited) > 0
        ):
            await self._until(is_entered, at_most=left)

    async def _leave_time_to_extend(self) -> None:
        """A finished run cannot be amended, so the plan may ask for a wait before the end."""
        rig, stage = self._rig, self._progress.stage
        waited = 0.0 if stage.stress else rig.recorder.elapsed - self._progress.position.entered_at
        left = (rig.plan.decision.time_to_extend or 0.0) * 3600 - waited
        if left > 0 and not next_stage.nothing_to_learn(self._state):
            await self.bias.off()
            await self.climate.to_rest()
            task = (
                f"The last readout is done, and the run ends in {span(left)}. "
                "`chamberd amend` extends it. To end it now, check that it is not to be extended"
            )
            await requests.have_confirmed(rig, task, at_most=left)

    async def _confirm_an_early_end(self) -> None:
        """A slip of the hand must not end a test for good, so a person is asked first."""
        if next_stage.rests_on_an_entry(self._state):
            task = (
                "Failures that were entered by hand are about to cut the test short. "
                "Correct any slip with `chamberd record entry`, or check that there is none"
            )
            await requests.have_confirmed(
                self._rig, task, unless=lambda: not next_stage.rests_on_an_entry(self._state)
            )

    def _is_idle(self) -> bool:
        return self._poller.chamber is not None and self._poller.chamber.running is False

    def _is_earned(self) -> bool:
        return self._timekeeper.is_served

    def _enter(self, stage: Stage) -> None:
        entered = events.StageEntered(
            stage.describe(), stage=stage.index, step=stage.name, do=stage.step.do
        )
        self._record(*self._rig.going_on(), entered)

    def _require_enough_specimens(self, stage: Stage) -> None:
        """Hold before the first stress, if so many were excluded that the lot cannot pass."""
        state = self._state
        first_stress = next((one for one in state.plan.stages if one.earns), None)
        if (
            not first_stress
            or stage.index != first_stress.index
            or not state.lot.named("excluded", "withdrawn")
        ):
            return
        short = acceptance.shortfall(state.lot, state.exposure, ahead=state.plan.duration)
        judged = any(acceptance.is_judged(state.plan, name) for name in state.plan.tested_groups)
        if short and judged and state.situation.released is not HoldCause.TOO_FEW_SPECIMENS:
            raise Trouble(
                HoldCause.TOO_FEW_SPECIMENS,
                f"Without the excluded specimens the lot cannot be accepted: {short}",
                "`chamberd stop` and begin again with more, or `chamberd resume` to test anyway",
                needs_person=True,
            )
