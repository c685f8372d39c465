"""One run, supervised: the sequencer works until an interlock or a person takes it away."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import suppress
from typing import Any

from chamberd.daemon.control import interlocks
from chamberd.daemon.control.poller import Poller
from chamberd.daemon.core import lab_settings, requests
from chamberd.daemon.core.holds import BY_ITSELF, Trouble
from chamberd.daemon.core.rig import Rig
from chamberd.daemon.housekeeping import Housekeeping
from chamberd.daemon.measurement.switching import Switching
from chamberd.daemon.operator.actions import Action, Amend, Fill, Pause
from chamberd.daemon.operator.apply import records_for
from chamberd.daemon.operator.filling import Witnessed
from chamberd.daemon.sequencer import Sequencer
from chamberd.drivers.errors import InstrumentError
from chamberd.model.causes import HoldCause
from chamberd.model.errors import Fault
from chamberd.model.events import Interrupted
from chamberd.model.records import Event
from chamberd.store.reader import RunFile

log = logging.getLogger("chamberd")

_FIRST_RETRY, _LAST_RETRY = 10.0, 1800.0  # Seconds before a stage is tried again.
_WORKING_AGAIN = 600.0  # Seconds of work, after which the next trouble counts as a new one.
_UNSAFE_RETRY = 60.0  # Seconds before a source that did not answer is told again to go off.
_ANSWER_SECONDS = 45.0  # Real time, in which a person's action is stored and takes effect.


class Run:
    def __init__(self, rig: Rig, switching: Switching, file: RunFile) -> None:
        self.file, self.path, self.info, self.state = file, file.path, file.info, rig.state
        self.poller = Poller(rig)
        self._rig, self._switching, self._recorder = rig, switching, rig.recorder
        self._situation = rig.state.situation
        self._sequencer = Sequencer(rig, self.poller, switching)
        self._housekeeping = Housekeeping(rig, file.path)
        self._interrupted = self._awaits_release = False
        self._unsafe: str | None = "nothing has been turned off yet"
        self._retry = _FIRST_RETRY
        if rig.state.progress.stage.readings and not rig.state.progress.stage.by_person:
            switching.distrust(self.info.station_name)

    @property
    def awaits_a_real_person(self) -> bool:
        simulation, hold = self._rig.bench.simulation, self._situation.hold
        if not self._rig.stand_in:
            return bool(hold or self._situation.request or self._situation.entries_awaited)
        attended = simulation and simulation.attends_after
        return bool(hold and hold.needs_person and (hold.cause is HoldCause.PAUSED or not attended))

    @property
    def blocked(self) -> str | None:
        """Why nothing can be stored at present."""
        return self._recorder.blocked

    def interrupt(self) -> None:
        """Makes `conduct` return, with the sources off and the run left resumable."""
        self._interrupted = True
        self._recorder.changed.fire()

    async def conduct(self) -> None:
        writing = asyncio.create_task(self._recorder.write_until_closed())
        try:
            with lab_settings.recorded(self._rig):
                chores = map(asyncio.create_task, self._chores())
                await _alongside(self._supervise(), writing, *chores)
        finally:
            if not self._situation.finished:
                await self._leave()
            self._recorder.close()
            await writing
        if self._situation.finished and (problem := await self._housekeeping.back_up()):
            log.warning("%s: %s", self.info.name, problem)

    async def act(self, action: Action) -> list[Event]:
        """Returns once it is stored. A pause also waits until the sources are off."""
        own = await self._witnessed(action) if isinstance(action, Fill) else None
        records = records_for(
            action, self._recorder.judge, self._rig.clock.utc(), own, self._rig.bench
        )
        if isinstance(action, Amend) and action.preview:
            return list(records.events)
        events = self._recorder.record(
            *records.events, samples=records.samples, measurements=records.measurements
        )
        try:
            async with asyncio.timeout(_ANSWER_SECONDS):
                await self._recorder.durable(unless_blocked=True)
                if isinstance(action, Pause):
                    await self._recorder.until(lambda: not self._unsafe)
                    await self.poller.fresh()  # So that the readings on show agree.
        except TimeoutError:
            why = self._recorder.blocked or self._unsafe
            raise Fault(f"it was taken, but has not taken effect yet: {why}") from None
        if self.blocked:
            sources = (
                f"A source may be on: {self._unsafe}" if self._unsafe else "The sources are off"
            )
            raise Fault(
                f"it was taken, but cannot be stored yet: {self.blocked}. {sources}. It is lost if "
                "chamberd ends before there is room"
            )
        return events

    async def act_at(self, exposure: float, action: Action) -> None:
        """Take an action as soon as so much exposure is earned, as a rehearsal's script does."""
        await self._recorder.until(lambda: self.state.exposure >= exposure - 1e-6)
        await self.act(action)

    async def _witnessed(self, fill: Fill) -> Witnessed:
        now = self._rig.clock.utc()
        await self._recorder.durable(unless_blocked=True)
        if self.blocked:
            raise Fault(f"nothing can be stored at present: {self.blocked}")
        with self._rig.clock.working():
            return await asyncio.to_thread(Witnessed.read, self.file, fill, now)

    def _chores(self) -> list[Coroutine[Any, Any, None]]:
        chores = [
            self.poller.poll_forever(),
            self._housekeeping.look_forever(),
            self._housekeeping.back_up_forever(),
        ]
        if (simulation := self._rig.bench.simulation) and simulation.attends_after:
            chores.append(requests.attend_forever(self._rig, simulation.attends_after))
        return chores

    async def _supervise(self) -> None:
        await self.poller.fresh()
        while not (self._situation.finished or self._interrupted):
            if self._awaits_release and not self._situation.hold:
                await self._on_release()
            self._awaits_release = self._is_held_for_a_person()
            trouble = interlocks.trouble(self._rig, self.poller)
            if self._situation.stopping and (trouble or self._situation.abruptly):
                await self._stop_despite(trouble)
            elif trouble or self._is_held_for_a_person():
                await self._sit_out(trouble)
            elif trouble := await self._attempt():
                await self._hold(trouble)
                await self._back_off()

    async def _attempt(self) -> Trouble | None:
        """Lets the sequencer work. Returns the trouble that ended its work, if any did."""
        stopping = self._situation.stopping, self._situation.abruptly
        self._unsafe, began = "the sources have not been turned off yet", self._rig.clock.now()
        plan = self.state.plan
        work = asyncio.create_task(self._sequencer.proceed())
        work.add_done_callback(lambda _: self._recorder.changed.fire())

        def must_stop() -> object:
            if self._situation.hold is None and self._rig.clock.now() - began > _WORKING_AGAIN:
                self._retry = _FIRST_RETRY
            told = stopping != (self._situation.stopping, self._situation.abruptly)
            held = self._interrupted or self._is_held_for_a_person()
            return told or held or interlocks.trouble(self._rig, self.poller)

        goes_on = False
        try:
            await self._recorder.until(
                lambda: work.done() or must_stop() or self.state.plan is not plan
            )
            tripped, goes_on = interlocks.trouble(self._rig, self.poller), not must_stop()
        finally:
            if work.cancel():
                if not goes_on:  # Under an amended plan the stress need not break off.
                    await _trying(self._sequencer.bias.cut)  # First, before a scan clears up.
                await asyncio.wait([work])
        if self._situation.finished:
            return None
        match error := None if work.cancelled() else work.exception():
            case None | Trouble():
                return tripped or error
            case InstrumentError():
                remedy = f"Check the instrument and its cable. {BY_ITSELF}"
                return tripped or Trouble(HoldCause.INSTRUMENT, str(error), remedy)
        raise error

    async def _sit_out(self, trouble: Trouble | None) -> None:
        """Keeps the rig safe until something changes."""

        def news() -> object:
            return self.state.head.id, self._recorder.blocked, self._interrupted

        before = news()
        await self._hold(trouble)
        again_in = _UNSAFE_RETRY if self._unsafe else None
        await self._recorder.until(lambda: news() != before, at_most=again_in)

    async def _hold(self, trouble: Trouble | None) -> None:
        """Bias first, then the heat where that is the cause, then the record, then the meters."""
        bias, hold = self._sequencer.bias, self._situation.hold
        unsafe = await _trying(bias.cut) if self._unsafe else None
        if trouble and trouble.cause is HoldCause.OVER_TEMPERATURE:
            is_news = hold is None or hold.cause != trouble.cause
            if is_news or self.poller.chamber is None or self.poller.chamber.running is not False:
                trouble.remedy = f"{await self._cut_heat()}. {trouble.remedy}"
        outranked = hold and hold.needs_person and not (trouble and trouble.needs_person)
        if trouble and not outranked and (hold is None or hold.cause != trouble.cause):
            if bias.needs_a_hand or (unsafe and self._situation.bias):
                trouble.remedy = f"Turn the bias off by hand, now. {trouble.remedy}"
            self._recorder.record(trouble.hold())
            self._awaits_release = trouble.needs_person
        if self._unsafe and not self._recorder.blocked:
            unsafe = await _trying(lambda: self._switching.rest(self.info.station_name)) or unsafe
        if self._unsafe != unsafe:
            self._unsafe = unsafe
            self._recorder.changed.fire()

    async def _cut_heat(self) -> str:
        """Stop the chamber, and return what is then known of it."""
        if not self.state.progress.driven:
            return "Take the heat off by hand"
        if failure := await _trying(self._sequencer.climate.cut_heat):
            return f"The chamber may still be running ({failure}): turn it off by hand"
        return "The chamber is off"

    async def _back_off(self) -> None:
        """A hold that needs nobody is tried again: soon at first, at once on a person's word."""
        hold, stopping = self._situation.hold, self._situation.stopping
        if hold and not hold.needs_person:

            def is_over() -> object:
                told = self._situation.hold is not hold or self._situation.stopping != stopping
                return told or self._interrupted or interlocks.trouble(self._rig, self.poller)

            await self._recorder.until(is_over, at_most=self._retry)
            self._retry = min(2 * self._retry, _LAST_RETRY)
            await self.poller.fresh()

    async def _on_release(self) -> None:
        if self._situation.released in (HoldCause.SUPPLY_TRIP, HoldCause.SUPPLY_LIMIT):
            await _trying(self._sequencer.bias.clear_trip)
        await self.poller.fresh()

    async def _stop_despite(self, trouble: Trouble | None) -> None:
        """A ramp needs a sound chamber, but not a sound supply."""
        if trouble and trouble.cause is HoldCause.SUPPLY_TRIP and not self._situation.abruptly:
            if await _trying(self._sequencer.bias.clear_trip) is None:
                await self.poller.fresh()
                if not self.poller.trip:
                    return
        elif trouble and not trouble.needs_person and not self._situation.abruptly:
            await self._sit_out(trouble)
            return
        await self._hold(trouble if trouble and trouble.needs_person else None)
        unsafe = f"A source may still be on ({self._unsafe}). " if self._unsafe else ""
        driven = self.state.progress.driven
        chamber = await self._cut_heat() if driven else "The chamber is left as it is"
        await self._sequencer.finish(
            f"{unsafe}There was no ramp, so the specimens may get wet. {chamber}"
        )

    async def _leave(self) -> None:
        """The chamber stays at its set point, which cannot wet the specimens."""
        with suppress(Fault):  # A simulated bench may be gone, with its clock.
            await self._hold(None)
        left = f"A source may still be on: {self._unsafe}" if self._unsafe else "Sources are off"
        if (supply := self._rig.station.supply) and supply not in self._rig.rack:
            left = "Turn the manual bias supply off, if it is on"
        message = f"chamberd is shutting down, and the run can be resumed. {left}"
        self._recorder.record(Interrupted(message))

    def _is_held_for_a_person(self) -> bool:
        return self._situation.hold is not None and self._situation.hold.needs_person


async def _trying(act: Callable[[], Awaitable[None]]) -> str | None:
    """Returns why it failed. Making safe goes on past an instrument that does not answer."""
    try:
        await act()
    except InstrumentError as error:
        return str(error)
    return None


async def _alongside(
    main: Coroutine[Any, Any, None], writing: asyncio.Task[None], *chores: asyncio.Task[None]
) -> None:
    """Runs `main` to its end, unless another task fails first. The writer is left running."""
    leader = asyncio.create_task(main)
    pending = {leader, writing, *chores}
    try:
        while not leader.done():
            done, pending = await asyncio.wait(pending, return_when=asyncio.FIRST_COMPLETED)
            for task in done:
                task.result()
    finally:
        for task in (leader, *chores):
            task.cancel()
        await asyncio.gather(leader, *chores, return_exceptions=True)
