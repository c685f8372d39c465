"""What is looked at now and then: the pace, the disk, the backup, calibration and the sensors."""

import asyncio
import shutil
from datetime import UTC, datetime
from pathlib import Path

from chamberd.daemon.core import identities
from chamberd.daemon.core.rig import Rig
from chamberd.daemon.pace import Pace
from chamberd.model.causes import WarningCause
from chamberd.model.errors import ChamberdError
from chamberd.state.tolerance import channel, source, thermometers
from chamberd.store.reader import RunFile

LOW_DISK_BYTES = 500 * 10**6
_POLLS_IN_A_ROUND, _LONGEST_ROUND = 10, 900.0  # Seconds.
_APART_SECONDS = 1500.0  # One sensor may merely lag the other in a ramp.
_MOST_APART = {"temperature": 3.0, "humidity": 10.0}  # K and %RH, between two sensors.
_REMIND_AFTER = 0.8  # Of the time that a person's reading vouches for.


class Housekeeping:
    def __init__(self, rig: Rig, path: Path) -> None:
        self._rig, self._path = rig, path
        self._apart_since: float | None = None
        listed = (
            (name, rig.bench.instruments[name].calibration_due) for name in identities.roles(rig)
        )
        self._calibration_due = {name: due for name, due in listed if due}

    async def look_forever(self) -> None:
        warn = self._rig.recorder.warn
        pause = min(_POLLS_IN_A_ROUND * self._rig.plan.poll_every, _LONGEST_ROUND)
        pace = Pace(self._rig, pause)
        while True:
            pace.look()
            warn(WarningCause.SENSOR_FROZEN, self._frozen_beside_another())
            warn(WarningCause.LOW_DISK, self._low_disk())
            warn(WarningCause.CALIBRATION, self._lapsed_calibration())
            warn(WarningCause.SENSORS_DISAGREE, self._sensors_apart())
            warn(WarningCause.READINGS_DUE, self._readings_due())
            await self._rig.clock.sleep(pause)

    async def back_up_forever(self) -> None:
        """At each checkpoint, and on resuming, since a copy may have been cut off."""
        rig, copied = self._rig, 0

        def is_due() -> bool:
            return len(rig.state.checkpoints) > copied

        while rig.bench.backup_dir:
            await rig.recorder.until(is_due)
            copied = len(rig.state.checkpoints)
            if rig.state.situation.finished:
                return  # The last copy is made once the file is closed.
            await rig.recorder.durable()
            rig.recorder.warn(WarningCause.BACKUP, await self.back_up())

    async def back_up(self) -> str | None:
        """Returns what went wrong, if anything."""
        if (folder := self._rig.bench.backup_dir) is None:
            return None
        with self._rig.clock.working():
            return await asyncio.to_thread(copy_run, self._path, folder)

    def _low_disk(self) -> str | None:
        free = shutil.disk_usage(self._path.parent).free
        if free >= max(LOW_DISK_BYTES, 2 * self._path.stat().st_size):
            return None
        return f"Only {free / 1e6:,.0f} MB are free in {self._path.parent}. Make room there"

    def _lapsed_calibration(self) -> str | None:
        today = datetime.fromtimestamp(self._rig.clock.utc(), UTC).date()
        lapsed = [f"{name} on {due}" for name, due in self._calibration_due.items() if due < today]
        return f"Calibration has lapsed: {', '.join(lapsed)}" if lapsed else None

    def _frozen_beside_another(self) -> str | None:
        """A frozen sensor that has no second one beside it holds the run instead."""
        frozen = self._rig.state.proofs.frozen
        return None if self._rig.timekeeper.blind else next(iter(frozen.values()), None)

    def _sensors_apart(self) -> str | None:
        names, value = thermometers(self._rig.state.info), self._rig.state.progress.value
        found = None
        for quantity, most in _MOST_APART.items():
            first, second = value(names[0], quantity), value(names[-1], quantity)
            if first is not None and second is not None and abs(first - second) > most:
                found = f"{quantity} is {first:.1f} by {names[0]}, but {second:.1f} by {names[-1]}"
        now = self._rig.clock.now()
        self._apart_since = (self._apart_since or now) if found else None
        if self._apart_since is None or now - self._apart_since < _APART_SECONDS:
            return None
        return f"The sensors disagree, so one may have frozen: {found}"

    def _readings_due(self) -> str | None:
        rig, progress = self._rig, self._rig.state.progress
        timed = progress.position.at_conditions and rig.timekeeper.done < progress.stage.amount
        if rig.stand_in or not timed:
            return None
        left = (progress.stage.amount - rig.timekeeper.done) * 3600
        patience = min(rig.station.manual_reading_lasts * 3600 * _REMIND_AFTER, left)
        due = [
            quantity.replace("_voltage", "")
            for key in rig.timekeeper.in_force.bands
            for name, quantity in [source(key)]
            if name not in rig.rack
            if rig.recorder.elapsed - progress.position.latest.get(key, (-patience,))[0] > patience
        ]
        if progress.stage.cycles and rig.station.chamber not in rig.rack and not rig.station.sensor:
            counted_at = progress.position.latest.get(
                channel(rig.station.chamber, "cycles"), (0.0,)
            )[0]
            since = rig.recorder.elapsed - max(counted_at, progress.position.entered_at)
            due = ["cycles"] * (since > rig.station.manual_reading_lasts * 3600)
        what = "Exposure" if progress.stage.stress else "The rest"
        return (
            f"{what} counts only up to a reading: `chamberd record conditions` ({', '.join(due)})"
            if due
            else None
        )


def copy_run(path: Path, folder: Path) -> str | None:
    """Each copy replaces the last only once it is whole. Returns what went wrong, if anything."""
    try:
        file = RunFile(path)
        target = folder / file.info.name / path.name
        target.parent.mkdir(parents=True, exist_ok=True)
        file.copy_to(target)
    except (OSError, ChamberdError) as error:
        return f"No backup was made in {folder}: {error}"
    return None
