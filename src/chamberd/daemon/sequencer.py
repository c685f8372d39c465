"""Walks the plan's stages. It remembers nothing, so it can be cancelled and begun at any moment."""

import math

from chamberd.daemon.control.bias import Bias
from chamberd.daemon.control.climate import Climate
from chamberd.daemon.control.poller import Poller
from chamberd.daemon.core import identities, requests
from chamberd.daemon.core.holds import Trouble
from chamberd.daemon.core.rig import Rig
from chamberd.daemon.measurement.measuring import Measuring
from chamberd.daemon.measurement.switching import Switching
from chamberd.model import units
from chamberd.model.records import Event, Kind
from chamberd.model.schedule import Stage
from chamberd.model.steps import Condition, Cycle, Inspect, Measure, Recover, Stress, Zone
from chamberd.model.text import show_exposure
from chamberd.state import decision, next_stage

_TOO_FEW = "too_few_specimens"
_ROUNDING = 1e-9


class Sequencer:
    def __init__(self, rig: Rig, poller: Poller, switching: Switching) -> None:
        self.bias, self.climate = Bias(rig, poller), Climate(rig, poller)
        self._rig, self._poller, self._switching = rig, poller, switching
        self._measuring = Measuring(rig, poller, switching)
        self._state, self._progress = rig.state, rig.state.progress
        self._record, self._until = rig.recorder.record, rig.recorder.until

    async def proceed(self) -> None:
        """Until the run is finished. Raises Trouble or InstrumentError if it cannot go on."""
        situation = self._state.situation
        if self._progress.position.stage < 0 and not situation.stopping:
            await identities.call(self._rig)
            self._enter(self._rig.plan.stages[0])
        while not (situation.stopping or situation.winding_down):
            await self._complete(self._progress.stage)
            if stage := next_stage.following(self._state):
                self._require_enough_specimens(stage)
                self._enter(stage)
            else:
                self._record(Event(Kind.WINDING_DOWN, "The last stage is done"))
        await self.bias.off()
        await self._switching.rest(self._state.info.station_name)
        await self.climate.to_room()
        self.finish()

    def finish(self, caveat: str = "") -> None:
        stopped = self._state.situation.stopping
        if not caveat and not self._progress.driven:
            caveat = "The chamber is left as it is"
        at = show_exposure(self._state.exposure, self._rig.plan.basis)
        message = f"{'Stopped' if stopped else 'Finished'} at {at}" + (caveat and f". {caveat}")
        finished = Event(Kind.FINISHED, message, detail={"stopped": stopped})
        self._record(*self._rig.going_on(), finished)

    async def _complete(self, stage: Stage) -> None:
        await self._rig.recorder.durable()
        match step := stage.step:
            case Condition() | Recover():
                await self._rest(step)
            case Stress():
                await self._stress(step)
            case Cycle():
                await self._cycle(step)
            case Measure() | Inspect():
                assert stage.checkpoint is not None
                await self._judge(step, stage.checkpoint)

    async def _rest(self, step: Condition | Recover) -> None:
        await self.bias.off()
        await self.climate.reach(step, steady=0)
        self._at_conditions()
        await self._until(self._is_earned)

    async def _judge(self, step: Measure | Inspect, checkpoint: int) -> None:
        await self.bias.off()
        await self._switching.rest(self._state.info.station_name)
        due = any(self._state.lot.due(checkpoint, c) for c in self._measuring.by_meter(step))
        if due and (conditions := self._progress.conditions):
            if not self.climate.is_right:
                # The specimens have left their conditions, so they settle all over again.
                rests = isinstance(conditions, Condition | Recover)
                steady = conditions.duration * 3600 if rests else self._rig.plan.safety.steady
                await self.climate.reach(conditions, steady)
            self._record(*requests.done(self._rig))
        await self._measuring.at_checkpoint(step, checkpoint)

    async def _stress(self, step: Stress) -> None:
        def is_cut_short() -> bool:
            enough = next_stage.has_enough_failures(self._state, self._progress.stage)
            return enough or next_stage.nothing_to_learn(self._state)

        def is_counting() -> bool:
            return self._progress.held_for(self._progress.bands) is not None

        def is_time() -> bool:
            return self._is_earned() or self._progress.earned > next_scan or is_cut_short()

        unwatched = any(self._measuring.unwatched(check) for check in step.watch)
        if is_cut_short() or (self._is_earned() and not unwatched):
            return
        await self._begin_stress(step)
        next_scan, last = self._progress.earned if step.watch else math.inf, False
        while not last:
            await self._until(is_time)
            if is_cut_short():
                return
            last = self._is_earned()
            await self._measuring.under_stress(step.watch, is_counting, last=last)
            scans_made = math.floor(self._progress.earned / step.watch_every + _ROUNDING)
            next_scan = (scans_made + 1) * step.watch_every - _ROUNDING

    async def _begin_stress(self, step: Stress) -> None:
        """A stress that went on rightly while nobody looked is left as it is."""
        undisturbed = self.climate.is_right and (
            self.bias.is_on(step) if step.bias else self._progress.earned > 0
        )
        if undisturbed and not self._state.situation.hold:
            await self.climate.reach(step, steady=0)
        else:
            await self.bias.off()
            self._require_a_short_outage(lost=not self.climate.is_right)
            await self.climate.reach(step, self._rig.plan.safety.steady)
        await self.bias.on(step)
        self._at_conditions()

    async def _cycle(self, step: Cycle) -> None:
        await self.bias.off()
        if self._is_earned():
            return
        self._require_a_short_outage(lost=self._is_idle())
        await self.climate.start_cycling(step)
        self._at_conditions()
        while not (self._is_earned() or next_stage.nothing_to_learn(self._state)):
            await self._dwell(step, self._progress.position.counter.awaits)

    async def _dwell(self, step: Cycle, zone: Zone) -> None:
        progress, counter = self._progress, self._progress.position.counter
        checks = step.watch_cold if zone == "cold" else step.watch_hot
        last = progress.earned + 1 >= progress.stage.amount

        def is_over() -> bool:
            return counter.awaits != zone or self._is_earned()

        def is_inside() -> bool:
            return progress.dwelling_for(zone) is not None

        await self.climate.go_to(step, zone)
        if progress.driven:
            await self._until(is_over)
        else:  # Its own program will not wait for a scan, so that starts halfway.
            await self._until(lambda: is_over() or (counter.dwelt or 0) >= step.dwell / 2)
        part = 0.5 if progress.stage.earns and not (zone == "hot" and is_over()) else 0.0
        await self._measuring.under_stress(checks, is_inside, last=last, part=part)
        await self._until(is_over)

    def _is_idle(self) -> bool:
        return self._poller.chamber is not None and self._poller.chamber.running is False

    def _is_earned(self) -> bool:
        return self._progress.earned >= self._progress.stage.amount

    def _at_conditions(self) -> None:
        at = Event(Kind.AT_CONDITIONS, f"At the conditions of {self._progress.stage.name}")
        self._record(*requests.done(self._rig), *self._rig.going_on(), at)

    def _enter(self, stage: Stage) -> None:
        detail = {"stage": stage.index, "step": stage.name, "do": stage.step.do}
        entered = Event(Kind.STAGE, _announce(stage), detail=detail)
        self._record(*self._rig.going_on(), entered)

    def _require_a_short_outage(self, *, lost: bool) -> None:
        stressed_at = self._progress.position.stressed_at
        gone = 0.0 if stressed_at is None else self._rig.recorder.elapsed - stressed_at
        if lost and gone > (longest := self._rig.plan.safety.longest_outage) * 3600:
            raise Trouble(
                "long_outage",
                f"The stress was lost {units.show(gone, 's', 3)} ago, and {longest:g} h is allowed",
                "Look at the specimens, then `chamberd resume` or `chamberd stop`",
                needs_person=True,
            )

    def _require_enough_specimens(self, stage: Stage) -> None:
        """Specimens that were bad at the start are known before any stress is spent on the rest."""
        state = self._state
        first_stress = next((one for one in state.plan.stages if one.earns), None)
        if stage is not first_stress or not state.lot.named("excluded", "withdrawn"):
            return
        short = decision.shortfall(state.lot, state.exposure, ahead=state.plan.duration)
        judged = state.plan.decision.acceptance_number is not None
        if short and judged and state.situation.released != _TOO_FEW:
            raise Trouble(
                _TOO_FEW,
                f"Without the excluded specimens the lot cannot be accepted: {short}",
                "`chamberd stop` and begin again with more, or `chamberd resume` to test anyway",
                needs_person=True,
            )


def _announce(stage: Stage) -> str:
    match step := stage.step:
        case Measure() | Inspect():
            return f"{stage.name}: {', '.join(step.checks)}, for checkpoint {stage.checkpoint}"
        case Cycle():
            between = f"{step.cold.centre:g} and {step.hot.centre:g} °C"
            return f"{stage.name}: {stage.amount:g} cycles between {between}"
    length = units.show(stage.amount * 3600, "s")
    humidity = f" and {step.humidity.centre:g} %RH" if step.humidity else ""
    bias = f", under {step.bias.centre:g} V" if isinstance(step, Stress) and step.bias else ""
    return f"{stage.name}: {length} at {step.temperature.centre:g} °C{humidity}{bias}"
