"""The occasions on which specimens are read: at a checkpoint, and under stress."""

from collections.abc import Callable, Sequence

from chamberd.daemon.control.poller import Poller
from chamberd.daemon.core import requests
from chamberd.daemon.core.holds import BY_ITSELF, Trouble
from chamberd.daemon.core.rig import Rig
from chamberd.daemon.measurement.scan import Occasion, Scan
from chamberd.daemon.measurement.switching import Route, Switching
from chamberd.drivers.errors import InstrumentError
from chamberd.model.causes import HoldCause, WarningCause
from chamberd.model.schedule import Stage
from chamberd.model.text import some
from chamberd.state import next_stage


class Measuring:
    def __init__(self, rig: Rig, poller: Poller, switching: Switching) -> None:
        self._rig, self._poller, self._switching, self._state = rig, poller, switching, rig.state

    def by_meter(self, stage: Stage) -> list[str]:
        """Return the stage's checks that the bench reads, as against a person."""
        station, checks = self._state.info.station_name, self._rig.plan.checks
        return [
            name
            for name in (() if stage.by_person else stage.readings)
            if (path := checks[name].path) and self._switching.is_automatic(Route(station, path))
        ]

    async def at_checkpoint(self, stage: Stage) -> None:
        checkpoint = stage.checkpoint
        assert checkpoint is not None
        state, automatic = self._state, self.by_meter(stage)

        async def conditions_hold() -> bool:
            await self._poller.fresh()
            timekeeper = self._rig.timekeeper
            right = timekeeper.held_for() is not None and not state.progress.position.wet
            return right or not timekeeper.in_force.climate

        for check in automatic:
            first = any(
                state.lot.specimens[n].first_checkpoint == checkpoint
                for n in state.lot.due(checkpoint, check)
            )
            final = first or next_stage.is_last_to_read(state, check)
            occasion = Occasion(checkpoint, lambda: state.exposure, conditions_hold, final)
            due = [*state.lot.due(checkpoint, check), *self._just_failed(checkpoint, check)]
            await Scan(self._rig, self._switching, check, occasion).run(due)
            if (unread := state.lot.due(checkpoint, check)) and state.plan.checks[check].required:
                raise self._unjudged(check, checkpoint, unread)
        by_hand = [check for check in stage.readings if check not in automatic]
        await requests.have_entered(self._rig, checkpoint, by_hand, wait=stage.waits)

    async def under_stress(
        self, checks: Sequence[str], right: Callable[[], bool], *, last: bool, part: float = 0.0
    ) -> None:
        """A scan that fails is missed, and the stress goes on; but the `last` one is owed.

        `part` is the share of a cycle that has been done, but is not counted yet.
        """
        state = self._state

        async def conditions_hold() -> bool:
            await self._poller.fresh()
            return right()

        for check in checks:
            final = last and next_stage.is_last_to_read(state, check)
            occasion = Occasion(None, lambda: state.exposure + part, conditions_hold, final)
            specimens = (
                self.unwatched(check, part)
                if last
                else state.lot.watched(check, state.progress.stage)
            )
            try:
                await Scan(self._rig, self._switching, check, occasion).run(specimens)
                if final and (unread := self.unwatched(check, part)):
                    raise self._unjudged(check, None, unread)
            except (InstrumentError, Trouble) as error:
                if final or (isinstance(error, Trouble) and error.needs_person):
                    raise
                self._rig.recorder.warn(
                    WarningCause.WATCH, f"Scans under stress are being missed: {error}"
                )
                return
        if checks:
            self._rig.recorder.warn(WarningCause.WATCH, None)

    def unwatched(self, check: str, part: float = 0.0) -> list[str]:
        """Those with no settled reading at the present exposure."""
        state = self._state
        final = next_stage.is_last_to_read(state, check)

        def is_settled(name: str) -> bool:
            track = state.lot.specimens[name].tracks.get(check)
            if not track or not track.latest or (final and track.doubtful):
                return False
            return track.latest.exposure >= state.exposure + part

        return [
            name for name in state.lot.watched(check, state.progress.stage) if not is_settled(name)
        ]

    def _just_failed(self, checkpoint: int, check: str) -> list[str]:
        """Return the parts that missed a capacitance check here, and still lack this reading.

        The other readings tell a short from drift. A withstand test would destroy the evidence.
        """
        plan, lot = self._state.plan, self._state.lot
        if plan.checks[check].path == "withstand":
            return []
        return [
            one.name
            for one in lot.specimens.values()
            if one.failure
            and plan.checks[one.failure.check].path == "capacitance"
            and one.tracks[one.failure.check].entry_at(checkpoint)
            and one.failure.upper == self._state.exposure
            and one.name in lot.record.due.of(checkpoint, check)
        ]

    def _unjudged(self, check: str, checkpoint: int | None, names: list[str]) -> Trouble:
        tracks = (self._state.lot.specimens[name].tracks.get(check) for name in names)
        entries = [t.entry_at(checkpoint) for t in tracks if t and checkpoint is not None]
        if len(entries) == len(names) and all(e and e.verdict is None for e in entries):
            message = f"{check} of {some(names)} is out of range, which leaves its limit undecided"
            remedy = "Record it by hand, waive it or withdraw them, then `chamberd resume`"
            return Trouble(HoldCause.UNDECIDED, message, remedy, needs_person=True)
        message = f"{check} of {some(names)} could not be read"
        return Trouble(HoldCause.UNREADABLE, message, f"Check the meter. {BY_ITSELF}")
