"""Every time that the conditions or the bias were not kept, or not seen."""

from collections.abc import Iterator
from typing import NamedTuple

from chamberd.model import events
from chamberd.model.causes import WarningCause
from chamberd.model.records import Event
from chamberd.model.schedule import Stage
from chamberd.model.text import counted, span
from chamberd.reports import words
from chamberd.reports.evidence import Evidence
from chamberd.store.reader import Logged

PLANNED_BREAK = "Bias off, as planned"
_BY_THE_PROFILE = "As the profile asks"
_MOST_OF_A_PROFILE = 60  # Breaks that are listed one by one.
# The event that begins each kind, its name for a reader, and the event that ends it.
_KINDS: dict[type[Event], tuple[str, tuple[type[Event], ...]]] = {
    events.Excursion: ("Out of tolerance", ()),
    events.Gap: ("Not observed", ()),
    events.Held: ("Test on hold", (events.Released, events.Held, events.Finished)),
    events.Interrupted: ("Control shut down", (events.Resumed,)),
    events.InstrumentLost: ("Instrument silent", (events.InstrumentBack,)),
    events.SensorFroze: ("Sensor frozen", ()),
    events.Doubted: ("Wiring in doubt", ()),
    events.CycleIrregular: ("Irregular cycle", ()),
    events.Harmed: ("Possible harm", ()),
    events.Deferred: ("Wait for working hours", ()),
    events.ClockStepped: ("Clock reset", ()),
    events.Stopping: ("Test stopped", ()),
    events.Resumed: ("Control restarted", ()),
    events.Warned: ("Warning", ()),
}
_WARNINGS_OF_THE_RIG = (
    WarningCause.SLOW_RAMP,
    WarningCause.BEHIND,
    WarningCause.LEAKAGE,
    WarningCause.SENSORS_DISAGREE,
    WarningCause.WATCH,
)
_BACK_AT_CONDITIONS = (events.AtConditions, events.ExcursionEnded)
_TROUBLES = (events.Held, events.Interrupted, events.Resumed, events.Stopping)


class Interruption(NamedTuple):
    time: float
    exposure: float
    kind: str
    seconds: float | None
    what: str
    times: int = 1  # If it stands for several, `seconds` is their sum,
    longest: float | None = None  # and this the longest.

    @property
    def is_planned(self) -> bool:
        return self.kind in (PLANNED_BREAK, _KINDS[events.Deferred][0])


def interruptions(run: Evidence) -> list[Interruption]:
    return sorted([*_on_record(run), *_breaks_in_the_bias(run)], key=lambda one: one.time)


def _on_record(run: Evidence) -> Iterator[Interruption]:
    log = run.events(*_KINDS, events.ExcursionEnded, events.Released, events.InstrumentBack)
    for place, (time, exposure, event) in enumerate(log):
        if type(event) not in _KINDS:
            continue
        if isinstance(event, events.Warned) and event.cause not in _WARNINGS_OF_THE_RIG:
            continue
        kind, what = _KINDS[type(event)][0], words.for_readers(event.message)
        seconds = _length(event, time, (log[later] for later in range(place + 1, len(log))))
        if isinstance(event, events.Excursion):
            what = event.cause
        elif isinstance(event, events.Gap | events.SensorFroze):  # It is told at its end.
            time -= event.duration_s
        yield Interruption(time, exposure, kind, seconds, what)


def _length(event: Event, time: float, later: Iterator[Logged[Event]]) -> float | None:
    if isinstance(event, events.Excursion):
        end = next(
            (e for _, _, e in later if isinstance(e, (type(event), events.ExcursionEnded))), None
        )
        return end.duration_s if isinstance(end, events.ExcursionEnded) else None
    if enders := _KINDS[type(event)][1]:
        whose = getattr(event, "instrument", None)
        ends = (
            at
            for at, _, e in later
            if isinstance(e, enders) and getattr(e, "instrument", None) == whose
        )
        return next((at - time for at in ends), None)
    return getattr(event, "duration_s", None)


def _breaks_in_the_bias(run: Evidence) -> Iterator[Interruption]:
    """A profile may switch its bias thousands of times, and those breaks are then given as one."""
    of_profiles = []
    for one in _each_break(run):
        if one.what == _BY_THE_PROFILE:
            of_profiles.append(one)
        else:
            yield one
    if len(of_profiles) <= _MOST_OF_A_PROFILE:
        yield from of_profiles
    else:
        lengths = [one.seconds or 0.0 for one in of_profiles]
        each = " to ".join(dict.fromkeys(span(of(lengths)) for of in (min, max)))
        what = f"{_BY_THE_PROFILE}: {counted(len(lengths), 'time')} from here on, for {each} each"
        yield of_profiles[0]._replace(
            seconds=sum(lengths), what=what, times=len(lengths), longest=max(lengths)
        )


def _each_break(run: Evidence) -> Iterator[Interruption]:
    """A break runs from the bias going off to its coming back. Its last going off is none."""
    stage: Stage | None = None
    off: Logged[Event] | None = None
    meanwhile: list[Event] = []  # Since the bias came on, or the stage began.
    told = events.BiasSet, events.StageEntered, events.Excursion, *_BACK_AT_CONDITIONS, *_TROUBLES
    for one in run.events(*told):
        event = one.event
        if isinstance(event, events.StageEntered):
            stage = run.plan.stages[event.stage]
        if not isinstance(event, events.BiasSet):
            is_news = not off and isinstance(event, (events.StageEntered, *_BACK_AT_CONDITIONS))
            meanwhile = [event] if is_news else [*meanwhile, event]
        elif not event.volts:
            off = off or one
        else:
            if off:
                kind, why = _why_off(run, stage, meanwhile)
                yield Interruption(off.time, off.exposure, kind, one.time - off.time, why)
            off, meanwhile = None, []
    if off and stage and stage.has_bias and any(isinstance(e, _TROUBLES) for e in meanwhile):
        why = f"{_why_off(run, stage, meanwhile)[1]}. It did not come back"
        yield Interruption(off.time, off.exposure, "Bias off", None, why)


def _why_off(run: Evidence, now: Stage | None, meanwhile: list[Event]) -> tuple[str, str]:
    stages = [run.plan.stages[e.stage] for e in meanwhile if isinstance(e, events.StageEntered)]
    unbiased = [stage for stage in stages if not stage.has_bias]
    if trouble := next((event for event in meanwhile if isinstance(event, _TROUBLES)), None):
        return "Bias off", words.for_readers(trouble.message)
    if readout := next((stage for stage in unbiased if stage.readings), None):
        return PLANNED_BREAK, f"For readout {readout.checkpoint}"
    if unbiased:
        return PLANNED_BREAK, f"The step “{words.plain(unbiased[0].name)}” has no bias"
    before = run.plan.stages[stages[-1].index - 1].segments if stages else ()
    if before and before[-1].bands != stages[-1].segments[0].bands:
        return PLANNED_BREAK, f"For the change to step “{words.plain(stages[-1].name)}”"
    if any(isinstance(event, events.Excursion) for event in meanwhile):
        return "Bias off", "While the conditions were out of tolerance"
    if now and now.timed and (now.duty or not all(segment.bias for segment in now.segments)):
        return PLANNED_BREAK, _BY_THE_PROFILE
    return "Bias off", "While the step changed" if stages else "No cause is on record"
