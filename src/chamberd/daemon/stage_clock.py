"""What every stress does to start its clock, and to keep its readout to working hours."""

from chamberd.daemon.core import requests
from chamberd.daemon.core.holds import Trouble
from chamberd.daemon.core.rig import Rig
from chamberd.model import events, timeline
from chamberd.model.causes import HoldCause
from chamberd.model.text import moment, span
from chamberd.state import summary

_WORTH_WAITING = 60.0  # Seconds.


def start(rig: Rig, *, ends_the_hold: bool = True) -> None:
    at = events.AtConditions(f"At the conditions of {rig.state.progress.stage.name}")
    released = rig.going_on() if ends_the_hold else []
    rig.recorder.record(*requests.done(rig), *released, at)


def require_a_short_outage(rig: Rig) -> None:
    """Hold for a person, if the stress has been lost for longer than the plan allows."""
    stressed_at = rig.timekeeper.clocks.stressed_at
    gone = 0.0 if stressed_at is None else rig.recorder.elapsed - stressed_at
    if gone > (longest := rig.plan.safety.longest_outage) * 3600:
        raise Trouble(
            HoldCause.LONG_OUTAGE,
            f"The stress was lost {span(gone)} ago, and {longest:g} h is allowed",
            "Look at the specimens, then `chamberd resume` or `chamberd stop`",
            needs_person=True,
        )


def deferral(rig: Rig) -> float:
    """Return the seconds to wait now, so that this stage's readout falls in working hours.

    A constant stress waits at its end. Cycles wait before their last one, if chamberd drives them.
    """
    state, stage, now = rig.state, rig.state.progress.stage, rig.clock.utc()
    if state.situation.deferred_until is not None:
        return max(state.situation.deferred_until - now, 0.0)
    is_the_moment = state.progress.driven and rig.timekeeper.done + 1 == stage.amount
    if not rig.plan.working_hours or (stage.cycles and not is_the_moment):
        return 0.0
    seconds = summary.stage_seconds(state)
    ends = now + (seconds[stage.index] / stage.amount if stage.cycles else 0.0)
    wait = timeline.deferral(rig.plan, rig.bench, stage, ends, seconds)
    return wait if wait >= _WORTH_WAITING else 0.0


def defer(rig: Rig, seconds: float) -> None:
    what = "The last cycle waits" if rig.state.progress.stage.cycles else "The stress goes on"
    message = (
        f"{what} until {moment(rig.clock.utc() + seconds)} UTC, so that the readout falls in "
        "working hours. That time is not exposure"
    )
    rig.recorder.record(*rig.going_on(), events.Deferred(message, duration_s=round(seconds, 3)))
