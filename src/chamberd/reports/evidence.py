"""Everything that a report draws on, read from one run file."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from chamberd.model.events import (
    AtConditions,
    Finished,
    Held,
    Interrupted,
    Resumed,
    StageEntered,
    Stopping,
    WindingDown,
)
from chamberd.model.records import Measurement
from chamberd.model.schedule import Stage
from chamberd.model.text import show_exposure
from chamberd.state.summary import summary
from chamberd.store.reader import E, Logged, RunFile
from chamberd.store.replay import load_state

_LEAVES_CONDITIONS = (Held, Interrupted, Resumed, Stopping, WindingDown, Finished)
_SCAN_SPANS = 120


class Spread(NamedTuple):
    readings: int
    least: float
    mean: float
    most: float


class Scans(NamedTuple):
    """One check's readings under stress, with one verdict, over a short span of exposure."""

    verdict: str | None
    exposure: float
    readings: int
    least: float | None
    most: float | None


class Evidence:
    """The file must be at rest, or its parts would be seen at different times."""

    def __init__(self, file: RunFile) -> None:
        self.file, self.info, self.plan = file, file.info, file.info.plan
        self.state = load_state(file)
        self.lot = self.state.lot
        self.summary = summary(self.state)
        self.log = file.events()
        self.finished = self.state.situation.finished

    def events(self, *classes: type[E]) -> list[Logged[E]]:
        """Return the events of these classes, in order."""
        log = self.log
        return [Logged(time, at, event) for time, at, event in log if isinstance(event, classes)]

    def at(self, exposure: float) -> str:
        return show_exposure(exposure, self.plan.basis)

    @cached_property
    def stages(self) -> list[tuple[Stage, Logged[StageEntered]]]:
        """The stages that were entered, each with its event."""
        return [(self.plan.stages[e.event.stage], e) for e in self.events(StageEntered)]

    @cached_property
    def is_stepped(self) -> bool:
        """Whether exposure is earned at more than one level of stress."""
        earning = (stage for stage in self.plan.stages if stage.earns)
        return len({repr([one.bands for one in stage.segments]) for stage in earning}) > 1

    @cached_property
    def readings(self) -> list[Measurement]:
        """All that were made at checkpoints, with repeats and corrected entries."""
        return self.file.measurements(checkpoints_only=True)

    @cached_property
    def standing(self) -> dict[str, dict[int, dict[str, Measurement]]]:
        """Check → checkpoint → specimen → its last reading that can be trusted, if it has one."""
        found: dict[str, dict[int, dict[str, Measurement]]] = {c: {} for c in self.plan.checks}
        for one in self.readings:
            held = found[one.check].setdefault(one.checkpoint or 0, {})
            if one.observed.informative or one.specimen not in held:
                held[one.specimen] = one
        return {check: dict(sorted(held.items())) for check, held in found.items() if held}

    @cached_property
    def scans(self) -> dict[str, list[Scans]]:
        rows = self.file.rows(
            "SELECT check_name, verdict, avg(exposure), count(*), min(value), max(value) "
            "FROM measurements WHERE checkpoint IS NULL "
            "GROUP BY check_name, verdict, CAST(exposure * ? AS INTEGER) ORDER BY 3",
            _SCAN_SPANS / max(self.state.exposure, 1e-9),
        )
        found = defaultdict(list)
        for check, *scans in rows:
            found[check].append(Scans(*scans))
        return dict(found)

    def bad_scans(self, check: str) -> list[tuple[float, float]]:
        """Exposure and value, for a plot."""
        rows = self.file.rows(
            "SELECT exposure, value FROM measurements "
            "WHERE checkpoint IS NULL AND verdict = 'fail' AND check_name = ?",
            check,
        )
        return [(exposure, value) for exposure, value in rows]

    @cached_property
    def achieved(self) -> dict[str, dict[tuple[str, str], Spread]]:
        """Step → (instrument, quantity) → its good readings, from the end of each ramp on."""
        found: dict[str, dict[tuple[str, str], Spread]] = defaultdict(dict)
        for step, first, last in self._spans_at_conditions():
            for instrument, quantity, *figures in self.file.rows(
                "SELECT instrument, quantity, count(*), min(value), avg(value), max(value) "
                "FROM samples JOIN channels ON id = channel_id "
                "WHERE samples.commit_id BETWEEN ? AND ? AND quality_id = 0 GROUP BY channel_id",
                first,
                last,
            ):
                key = instrument, quantity
                found[step][key] = _pooled(found[step].get(key), Spread(*figures))
        return dict(found)

    def _spans_at_conditions(self) -> Iterator[tuple[str, int, int]]:
        """A step's name, and the first and last commit."""
        commits = dict(map(tuple, self.file.rows("SELECT seq, commit_id FROM event_log")))
        step, since = "", None
        for _, _, event in self.events(StageEntered, AtConditions, *_LEAVES_CONDITIONS):
            if since is not None:
                yield step, since, commits[event.seq] - 1
            since = commits[event.seq] if isinstance(event, AtConditions) else None
            if isinstance(event, StageEntered):
                step = self.plan.stages[event.stage].name
        if since is not None:
            yield step, since, self.state.head.id


def _pooled(before: Spread | None, more: Spread) -> Spread:
    if before is None:
        return more
    readings = before.readings + more.readings
    mean = (before.mean * before.readings + more.mean * more.readings) / readings
    return Spread(readings, min(before.least, more.least), mean, max(before.most, more.most))
