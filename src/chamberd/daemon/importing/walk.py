"""Walks a plan's stages along a log, as the sequencer walks them along the clock."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from chamberd.daemon.core.journal import Journal, Records
from chamberd.daemon.core.thinning import Rows
from chamberd.daemon.importing.sheets import Sheets
from chamberd.daemon.loading import pulls_due
from chamberd.drivers.registry import least_current
from chamberd.model import events
from chamberd.model.outline import Segment
from chamberd.model.records import Event, Sample
from chamberd.model.schedule import Stage
from chamberd.model.text import show_exposure, some, span
from chamberd.model.timeline import ROOM_TEMPERATURE
from chamberd.state import next_stage
from chamberd.state.rules.logged import Follower

_ROOM_HUMIDITY = 50.0
_WINDING_DOWN = 12 * 3600.0  # So long a tail after a stress is its end, and no excursion.
_LONGEST_SURPLUS = 72 * 3600.0  # A pause so long after its hours are served may be a checkpoint.
_ROWS_PER_FLUSH = 2000


class Walk:
    def __init__(
        self,
        journal: Journal,
        rows: Rows,
        sheets: Sheets,
        flush: Callable[[float], None],
        *,
        lingers: bool,
    ) -> None:
        """`flush` stores what has been judged, and is told the share of the rows that is.

        If it `lingers`, a stage that is served lasts until the log shows the pause after it, and
        those hours earn nothing. Otherwise they go to the next stage.
        """
        self.lingered = False  # Whether that has cost a later stage anything.
        self._journal, self._rows, self._sheets, self._flush = journal, rows, sheets, flush
        self._state, self._timekeeper = journal.state, journal.judge.timekeeper
        self._stages, self._lingers = self._state.plan.stages, lingers
        self._follower = Follower(journal.judge, list(rows.values), self._commit)
        self._spells: dict[Segment, list[tuple[int, int]]] = {}
        self._unseen_rests: dict[str, list[Stage]] = {}  # By step.
        self._next, self._now = 0, 0.0  # The first row that has not been seen, and the time.
        self._outage = 0.0  # The longest in this stage, in seconds.

    def to_the_end(self) -> None:
        stage: Stage | None = self._stages[0]
        while stage:
            self._follower.enter(stage, self._now)
            if stage.stress:
                self._stress(stage)
            elif stage.segments:
                self._rest(stage)
            else:
                self._add(self._sheets.at_checkpoint(self._state, self._utc))
                self._add(Records(pulls_due(self._state, stage)))
            self._add(self._sheets.withdrawals(self._state))
            stage = self._following(stage)
        for rests in self._unseen_rests.values():
            numbers = [str(one.checkpoint) for one in rests if one.checkpoint is not None]
            what = f"The log does not show the step {rests[0].describe()}"
            what += f", at checkpoint {some(numbers)}" if numbers else ""
            self._unshown(rests[0], what, bars=not all(map(_is_a_room, rests[0].segments)))
        if (left := self._rows.times[-1] - self._now) > _LONGEST_SURPLUS:
            what = f"The log goes on for {span(left)} after the test, so it may hold other tests"
            taken = "This one was taken to begin at its first row, which --since can move"
            self._unshown(self._state.progress.stage, f"{what}. {taken}", bars=False)
        at = show_exposure(self._state.exposure, self._state.plan.basis)
        self._add(Records([events.Finished(f"Finished at {at}", stopped=False)]))

    @property
    def _utc(self) -> float:
        return self._state.info.started + self._now

    def _following(self, stage: Stage) -> Stage | None:
        """The plan may cut the test short, but no reading that was taken is left out."""
        planned = next_stage.following(self._state)
        if self._sheets.has_any(stage.index + 1, planned.index if planned else len(self._stages)):
            return self._stages[stage.index + 1]
        return planned

    def _stress(self, stage: Stage) -> None:
        first, timekeeper, self._outage = self._next, self._timekeeper, 0.0

        def is_over() -> bool:
            while timekeeper.done >= self._sheets.next_scan(stage):
                self._add(self._sheets.scan(self._state, self._utc))
            return timekeeper.is_served

        if first and stage.constant and self._rows.inside(stage.constant)[first - 1]:
            self._next -= 1  # Its clock starts from the row at which the last one stopped.
        self._see(self._last_chance(stage), until=is_over)
        if timekeeper.is_served:
            self._linger(stage)
        while self._sheets.has_any(stage.index, stage.index + 1):
            self._add(self._sheets.scan(self._state, self._utc))
        if stage.has_bias and self._current_flowed(stage, first):
            how = "the supply's current in the log"
            message = f"The bias reaches the specimens, as {how} shows"
            self._add(Records([events.BiasShown(message, how=how, to_the_end=True)]))
        self._account_for(stage)

    def _account_for(self, stage: Stage) -> None:
        """The exposure speaks for an ordinary shortfall. These would not show in it."""
        state, timekeeper = self._state, self._timekeeper
        if not timekeeper.is_served and (state.proofs.owes_hours or not stage.earns):
            done = show_exposure(timekeeper.done, str(stage.stress))
            what = f"only {done} of" if timekeeper.done < stage.amount else "a frozen sensor in"
            self._unshown(stage, f"The log shows {what} the step {stage.describe()}", bars=True)
        if self._outage > (longest := state.plan.safety.longest_outage) * 3600:
            what = f"{stage.name} was out of tolerance or unlogged for {span(self._outage)} at once"
            allowed = f"After {longest:g} h a person would have been asked to look at the specimens"
            self._unshown(stage, f"The step {what}. {allowed}", bars=False)
        began = state.progress.position.exposure_before
        for check in (one for one in stage.watch if state.plan.checks[one].required):
            watched = state.lot.watched(check, stage)
            tracks = {name: state.lot.specimens[name].tracks.get(check) for name in watched}
            if unread := [
                name
                for name, track in tracks.items()
                if not (track and track.latest and track.latest.exposure > began)
            ]:
                what = f"No sheet has {check} from under the stress of {stage.name}"
                self._unshown(stage, f"{what}, for {some(unread)}", bars=True)

    def _rest(self, stage: Stage) -> None:
        """Specimens often rest on a bench, where no log sees them. A bake is another matter."""
        ahead = [one for one in self._stages[stage.index :] if one.stress][:1]
        end = self._first_spell(ahead, self._next)
        if all(self._rows.seconds_in(x, self._next, end) >= x.seconds for x in stage.segments):
            self._see(end, until=lambda: self._timekeeper.is_served)
        if not self._timekeeper.is_served:
            self._unseen_rests.setdefault(stage.name, []).append(stage)

    def _last_chance(self, stage: Stage) -> int:
        """Return the row after which a stress that is still short can earn nothing more."""
        rows = self._rows
        last = max((end for x in stage.segments for _, end in self._spells_of(x)[-1:]), default=-1)
        others = [one for one in self._stages[stage.index :] if one.stress]
        others = [one for one in others if _bands(one) != _bands(stage)]
        end = self._first_spell(others[:1], max(last, self._next))
        tail = rows.times[min(end, len(rows) - 1)] - rows.times[last]
        # A profile may end on a ramp, which has no spell to show for it.
        return last + 1 if last >= 0 and tail <= _WINDING_DOWN and not stage.timed else end

    def _linger(self, stage: Stage) -> None:
        """Stay in a stress that is served until the log leaves it for the rest that comes next."""
        rows, later = self._rows, self._stages[stage.index + 1 :]
        rest = next((one for one in later if one.segments), None)
        more = any(one.stress and _bands(one) == _bands(stage) for one in later)
        if not rest or rest.stress or (more and not self._lingers):
            return
        pause = self._first_spell([rest], self._next)
        ends = (end for x in stage.segments for _, end in self._spells_of(x) if end < pause)
        leaves = max(ends, default=0)
        surplus = rows.times[leaves] - self._now
        longest = min(_LONGEST_SURPLUS, (self._now - self._state.progress.position.entered_at) / 2)
        if pause < len(rows) and surplus > 0 and (surplus <= longest or not more):
            self.lingered |= more
            self._see(leaves + 1)

    def _current_flowed(self, stage: Stage, first: int) -> bool:
        """Whether the supply gave current whenever its voltage was right."""
        values, seen = self._rows.values, slice(first, self._next)
        if not values.keys() >= {"bias_voltage", "bias_current"}:
            return False
        volts, amps = values["bias_voltage"][seen], np.abs(values["bias_current"][seen])
        bands = stage.bands("bias_voltage")
        on = np.any([(volts >= band.low) & (volts <= band.high) for band in bands], axis=0)
        return bool(on.any() and (amps[on] >= least_current(None)).all())

    def _first_spell(self, stages: Iterable[Stage], after: int) -> int:
        """Return the first row from `after` on that is in a spell of one of these stages."""
        spells = (one for stage in stages for x in stage.segments for one in self._spells_of(x))
        return min((max(a, after) for a, b in spells if b >= after), default=len(self._rows))

    def _spells_of(self, segment: Segment) -> list[tuple[int, int]]:
        if segment not in self._spells:
            self._spells[segment] = self._rows.spells(segment)
        return self._spells[segment]

    def _see(self, end: int, until: Callable[[], bool] = bool) -> None:
        for row in self._rows.each(self._next, end):
            self._follower.see(row)
            self._next += 1
            if not self._next % _ROWS_PER_FLUSH:
                self._flush(self._next / len(self._rows))
            if until():
                return

    def _unshown(self, stage: Stage, message: str, *, bars: bool) -> None:
        self._add(Records([events.Unshown(message, stage=stage.index, bars_accept=bars)]))

    def _commit(self, now: float, given: Sequence[Event], samples: Sequence[Sample]) -> None:
        self._now = now
        for event in self._journal.add(Records(given, samples), self._utc, now):
            if isinstance(event, events.Gap | events.ExcursionEnded) and self._timekeeper.done:
                self._outage = max(self._outage, event.duration_s)

    def _add(self, records: Records) -> None:
        if records.events or records.measurements:
            self._journal.add(records, self._utc, self._now)


def _bands(stage: Stage) -> list[object]:
    return [(segment.temperature, segment.humidity) for segment in stage.segments]


def _is_a_room(segment: Segment) -> bool:
    humid = segment.humidity is None or _ROOM_HUMIDITY in segment.humidity
    return humid and ROOM_TEMPERATURE in segment.temperature
