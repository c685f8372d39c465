"""The conditions over time, with their tolerances, the checkpoints, and what earned no exposure."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from chamberd.model.plan import Plan
from chamberd.model.quantities import ENVIRONMENT_UNITS
from chamberd.model.records import Kind
from chamberd.model.schedule import Stage
from chamberd.state.tolerance import POLLS_IN_A_GAP
from chamberd.store.reader import Logged, RunFile
from chamberd.store.trend import trend
from chamberd.web.site import Json

# A step's key → the quantity that it bounds.
_BOUNDED = {
    "temperature": "temperature",
    "cold": "temperature",
    "hot": "temperature",
    "humidity": "humidity",
    "bias": "bias_voltage",
}
# What may stop the clock or start it → the cause of any time that is then not credited.
_CAUSES = {
    Kind.STAGE: "ramp",
    Kind.AT_CONDITIONS: "",
    Kind.EXCURSION: "excursion",
    Kind.EXCURSION_ENDED: "",
    Kind.HOLD: "hold",
    Kind.RELEASED: "ramp",
    Kind.INSTRUMENT_LOST: "unobserved",
    Kind.INSTRUMENT_BACK: "",
    Kind.INTERRUPTED: "unobserved",
    Kind.RESUMED: "ramp",
    Kind.GAP: "",
    Kind.STOPPING: "ramp",
    Kind.WINDING_DOWN: "ramp",
}


class _Turn(NamedTuple):
    time: float
    exposure: float
    cause: str


def trends(file: RunFile, since: float | None, until: float | None, points: int) -> Json:
    """Times are in seconds since 1970, UTC. A point is [time, least, greatest]."""
    plan, start = file.info.plan, file.info.started
    head = file.rows("SELECT time_ms / 1000.0, exposure FROM commits ORDER BY id DESC LIMIT 1")
    last = _Turn(head[0][0], head[0][1], "") if head else _Turn(start, 0.0, "")
    log = file.events(*_CAUSES, Kind.CHECKPOINT)
    return {
        "start": start,
        "end": last.time,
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
            {"number": event.detail["number"], "time": time, "exposure": exposure}
            for time, exposure, event in log
            if event.kind is Kind.CHECKPOINT
        ],
        "uncredited": _uncredited(plan, sorted(_turns(plan, log), key=lambda t: t.time), last),
    }


def _bands(plan: Plan, log: Sequence[Logged], end: float) -> Iterator[Json]:
    bounds = [
        one for one in log if one.event.kind in (Kind.STAGE, Kind.STOPPING, Kind.WINDING_DOWN)
    ]
    for entered, until in zip(bounds, [*(one.time for one in bounds[1:]), end], strict=False):
        if entered.event.kind is Kind.STAGE:
            step = plan.stages[entered.event.detail["stage"]].step
            for key, quantity in _BOUNDED.items():
                if band := getattr(step, key, None):
                    span = {"since": entered.time, "until": until}
                    yield {"quantity": quantity, **span, "low": band.low, "high": band.high}


def _turns(plan: Plan, log: Sequence[Logged]) -> Iterator[_Turn]:
    stage: Stage | None = None
    for time, exposure, event in log:
        if event.kind is Kind.STAGE:
            stage = plan.stages[event.detail["stage"]]
        if event.kind is Kind.GAP:
            yield _Turn(time - event.detail["duration_s"], exposure, "unobserved")
        if (cause := _CAUSES.get(event.kind)) is not None:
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
