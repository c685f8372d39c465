"""Takes a chamber log's rows through the judge, as the poller and the sequencer would have."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from chamberd.model import events
from chamberd.model.bench import LOG, Bench, Instrument, Station
from chamberd.model.causes import HoldCause
from chamberd.model.plan import Plan
from chamberd.model.quantities import Quality
from chamberd.model.records import Commit, Event, RunInfo, Sample
from chamberd.model.schedule import Stage
from chamberd.model.text import span
from chamberd.state.fold import RunState
from chamberd.state.rules.judge import Judge
from chamberd.state.tolerance import source

CHAMBER, SUPPLY, STATION = "chamber log", "bias log", "log"
BENCH = Bench(
    name="imported",
    instruments={CHAMBER: Instrument(driver=LOG, watch_only=True), SUPPLY: Instrument(driver=LOG)},
    stations={STATION: Station(chamber=CHAMBER, supply=SUPPLY)},
)

# A time in seconds, and a value or None for each quantity. If quantities go unlogged after it,
# it ends with a table of the seconds for which each does.
Row = Sequence[Any]
Record = Callable[[float, Sequence[Event], Sequence[Sample]], object]  # One commit, at this time.


class Follower:
    """Starts a stage's clock when the log reaches its conditions, and stops it on a dead sensor."""

    def __init__(self, judge: Judge, quantities: Sequence[str], record: Record) -> None:
        self._state, self._timekeeper, self._record = judge.state, judge.timekeeper, record
        self._channels = [(_instrument(quantity), quantity) for quantity in quantities]
        self._has_bias = "bias_voltage" in quantities
        self._was_outside = False

    def enter(self, stage: Stage, now: float) -> None:
        entered = events.StageEntered(
            stage.describe(), stage=stage.index, step=stage.name, do=stage.step.do
        )
        given: list[Event] = [entered]
        if stage.timed and (bands := stage.bands("bias_voltage")):
            # A profile excuses a bias that has not been turned on yet, which nobody will do here.
            given.append(events.BiasSet("The bias is due, as the profile says", volts=bands[0].aim))
        self._record(now, given, ())
        self._was_outside = self._is_outside()

    def see(self, row: Row) -> None:
        now, situation = row[0], self._state.situation
        samples = [
            Sample(instrument, quantity, value)
            for (instrument, quantity), value in zip(self._channels, row[1:], strict=False)
            if value is not None
        ]
        self._record(now, (), samples)
        if self._state.proofs.frozen or situation.hold:
            self._mind_the_sensors(now)
        if not situation.hold and self._is_stopped():
            self._await_the_conditions(now)
        if len(row) > len(self._channels) + 1:
            self._lose(now, row[-1])

    def _is_stopped(self) -> bool:
        """Without its bias the clock never goes on by itself, so no excursion would ever end."""
        progress, hours = self._state.progress, self._timekeeper.clocks.hours
        if not progress.position.at_conditions:
            return True
        is_stuck = hours.excursion_since is not None and not self._has_bias
        return is_stuck and bool(progress.stage.constant and progress.stage.has_bias)

    def _await_the_conditions(self, now: float) -> None:
        """A log that is in tolerance from its first row has no settling left to do."""
        stage, timekeeper = self._state.progress.stage, self._timekeeper
        self._was_outside |= self._is_outside()
        if stage.constant:
            steady = self._state.plan.safety.steady if stage.stress and self._was_outside else 0.0
            unbiased = self._has_bias and timekeeper.held_for(timekeeper.in_force.bands) is None
            if unbiased or (held := timekeeper.held_for()) is None or held < steady:
                return
        self._record(now, [events.AtConditions(f"At the conditions of {stage.name}")], ())

    def _is_outside(self) -> bool:
        value = self._state.progress.value
        read = (
            (value(*source(key)), band) for key, band in self._timekeeper.in_force.climate.items()
        )
        return any(one is not None and one not in band for one, band in read)

    def _mind_the_sensors(self, now: float) -> None:
        cause, frozen = HoldCause.SENSOR_FROZEN, self._timekeeper.blind
        if frozen and not self._state.situation.hold:
            remedy = "Nothing counts until the reading moves"
            held = events.Held(frozen, cause=cause, remedy=remedy, needs_person=False)
            self._record(now, [held], ())
        elif self._state.situation.hold and not frozen:
            self._record(now, [events.Released("The reading moves again", cause=cause)], ())

    def _lose(self, now: float, lost: dict[str, float]) -> None:
        """A missing reading breaks the spell, however soon the next stored row comes."""
        what = " and ".join(quantity.replace("_", " ") for quantity in lost)
        message = f"The log shows no {what} for the next {span(max(lost.values()))}"
        found = events.Found(message, instrument=_instrument(min(lost)))
        self._record(now, [found], [Sample(_instrument(q), q, None, Quality.TIMEOUT) for q in lost])


class Shown(NamedTuple):
    earned: float  # Hours or cycles, at most those of the whole stage.
    events: list[Event]


def shown_of(
    plan: Plan, stage: Stage, interval: float, quantities: Sequence[str], rows: Iterable[Row]
) -> Shown:
    """Return what these rows alone earn in a stage, by judging them as a run of their own."""
    polled = plan.with_changes(poll_every=interval)
    judge = Judge(state := RunState(RunInfo("", "", 0.0, "", polled, BENCH, STATION)))
    found: list[Event] = []

    def record(now: float, given: Sequence[Event], samples: Sequence[Sample]) -> None:
        commit = Commit(state.head.id + 1, now, now, 0.0, tuple(samples), (), tuple(given))
        found.extend(judge.judge(commit).commit.events)

    follower = Follower(judge, quantities, record)
    for number, row in enumerate(rows):
        if not number:
            follower.enter(stage, row[0])
        follower.see(row)
    hours = judge.timekeeper.clocks.hours
    in_doubt = 0.0 if stage.cycles else max(hours.credited - hours.served, 0.0) / 3600
    return Shown(round(max(judge.timekeeper.done - in_doubt, 0.0), 9), found)


def _instrument(quantity: str) -> str:
    return SUPPLY if quantity.startswith("bias") else CHAMBER
