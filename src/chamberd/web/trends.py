"""The conditions over time, with their tolerances, the checkpoints, and what earned no exposure."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from chamberd.model.events import (
    AtConditions,
    CheckpointDone,
    Excursion,
    ExcursionEnded,
    Gap,
    Held,
    InstrumentBack,
    InstrumentLost,
    Interrupted,
    Released,
    Resumed,
    StageEntered,
    Stopping,
    WindingDown,
)
from chamberd.model.plan import Plan
from chamberd.model.quantities import ENVIRONMENT_UNITS
from chamberd.model.records import Event
from chamberd.model.schedule import Stage
from chamberd.state.tolerance import POLLS_IN_A_GAP
from chamberd.store.reader import Logged, RunFile
from chamberd.store.trend import trend
from chamberd.web.site import Json

# What may stop the clock or start it → the cause of any time that is then not credited.
_CAUSES: dict[type[Event], str] = {
    StageEntered: "ramp",
    AtConditions: "",
    Excursion: "excursion",
    ExcursionEnded: "",
    Held: "hold",
    Released: "ramp",
    InstrumentLost: "unobserved",
    InstrumentBack: "",
    Interrupted: "unobserved",
    Resumed: "ramp",
    Gap: "",
    Stopping: "ramp",
    WindingDown: "ramp",
}
# The last commit with a reading, and the last event. While both stay, so do the specimens' curves.
_JUDGED = "SELECT (SELECT max(commit_id) FROM readings), (SELECT max(seq) FROM event_log)"


class _Turn(NamedTuple):
    time: float
    exposure: float
    cause: str


def trends(file: RunFile, since: float | None, until: float | None, points: int) -> Json:
    """Times are in seconds since 1970, UTC. A point is [time, least, greatest]."""
    plan, start = file.plan, file.info.started
    head = file.rows("SELECT time_ms / 1000.0, exposure FROM commits ORDER BY id DESC LIMIT 1")
    last = _Turn(head[0][0], head[0][1], "") if head else _Turn(start, 0.0, "")
    log = file.events(CheckpointDone.kind, *(one.kind for one in _CAUSES))
    return {
        "start": start,
        "end": last.time,
        "judged": list(file.rows(_JUDGED)[0]),
        "series": [
            {
                "instrument": instrument,
                "quantity": quantity,
                "unit": ENVIRONMENT_UNITS.get(quantity, ""),
                "points": found,
            }
            for (instrument, quantity), found in sorted(trend(file, since, until, points).items())
        ],
        "bands": list(_bands(plan, log, last.time)),
        "checkpoints": [
            {"number": event.number, "time": time, "exposure": exposure}
            for time, exposure, event in log
            if isinstance(event, CheckpointDone)
        ],
        "uncredited": _uncredited(plan, sorted(_turns(plan, log), key=lambda t: t.time), last),
    }


def _bands(plan: Plan, log: Sequence[Logged[Event]], end: float) -> Iterator[Json]:
    bounds = [one for one in log if isinstance(one.event, StageEntered | Stopping | WindingDown)]
    for entered, until in zip(bounds, [*(one.time for one in bounds[1:]), end], strict=False):
        if isinstance(entered.event, StageEntered):
            span = {"since": entered.time, "until": until}
            for quantity, low, high in _held_bands(plan, entered.event.stage):
                yield {"quantity": quantity, **span, "low": low, "high": high}


def _held_bands(plan: Plan, stage: int) -> list[tuple[str, float, float]]:
    """Return each band of a stage once, with the groups' own biases. Ramps are left out."""
    held = [segment for segment in plan.stages[stage].segments if not segment.is_ramp]
    bands = [pair for segment in held for pair in segment.bands.items()]
    if any(segment.bias for segment in held):
        bands += [("bias_voltage", group.bias) for group in plan.groups.values() if group.bias]
    return list(dict.fromkeys((quantity, band.low, band.high) for quantity, band in bands))


def _turns(plan: Plan, log: Sequence[Logged[Event]]) -> Iterator[_Turn]:
    stage: Stage | None = None
    for time, exposure, event in log:
        if isinstance(event, StageEntered):
            stage = plan.stages[event.stage]
        if isinstance(event, Gap):
            yield _Turn(time - event.duration_s, exposure, "unobserved")
        if (cause := _CAUSES.get(type(event))) is not None:
            resting = stage is not None and not stage.earns and cause in ("", "ramp")
            yield _Turn(time, exposure, "rest" if resting else cause)


def _uncredited(plan: Plan, turns: Sequence[_Turn], last: _Turn) -> list[Json]:
    """The events say where to look and why, and the stored exposure says whether it grew."""
    spans: list[Json] = []
    for this, following in pairwise([*turns, last]):
        length, earned = following.time - this.time, following.exposure - this.exposure
        credited = earned * 3600 > length / 2 if plan.basis == "hours" else earned > 0
        # With nothing amiss, credit may only be waiting for the next poll or the cycle's end.
        pending = plan.basis == "cycles" or length < POLLS_IN_A_GAP * plan.poll_every
        if length <= 0 or credited or (pending and not this.cause):
            continue
        cause = this.cause or "unconfirmed"
        if spans and spans[-1]["until"] == this.time and spans[-1]["cause"] == cause:
            spans[-1]["until"] = following.time
        else:
            spans.append({"since": this.time, "until": following.time, "cause": cause})
    return spans
