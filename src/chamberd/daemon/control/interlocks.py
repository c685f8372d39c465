"""The interlocks: what, in the latest readings, forbids going on. They act on nothing themselves.

This is software on a PC. It does not replace a rig's own cut-out, fuse and door switch.
"""

from chamberd.daemon.control.poller import Poller
from chamberd.daemon.core.holds import BY_ITSELF, Trouble
from chamberd.daemon.core.rig import Rig
from chamberd.model import psychrometry
from chamberd.model.causes import HoldCause
from chamberd.model.outline import Segment
from chamberd.state.rules.air import SATURATED, Air

_NEARLY_WET = 97.0  # %RH at the specimens' surface.
_BIAS_RISES = 1.0  # Seconds.
_CHILL_MARGIN = 1.0  # K above the stress's dew point.


def trouble(rig: Rig, poller: Poller) -> Trouble | None:
    if found := _at_any_time(rig, poller):
        return found
    stage = rig.state.progress.stage
    # A ramp has no bias, and looks after the dew point itself. While readings are taken,
    # people may stop the chamber to get at the specimens.
    if not (rig.state.progress.position.at_conditions and stage.segments):
        return None
    segment, changing = rig.timekeeper.present
    return (
        lost_climate(rig, poller)
        or (None if stage.dew else _dew(rig.timekeeper.air, segment, changing=changing))
        or _bias(rig, poller, segment, changing=changing)
    )


def lost_climate(rig: Rig, poller: Poller) -> Trouble | None:
    """Return the trouble if the specimens may be wet, or the chamber has stopped."""
    if rig.state.progress.position.wet and rig.timekeeper.in_force.dew_does_harm:
        return Trouble(HoldCause.CONDENSATION, "The specimens may be wet", "They are dried first")
    return stopped(rig, poller)


def stopped(rig: Rig, poller: Poller) -> Trouble | None:
    if rig.state.progress.driven and poller.chamber and poller.chamber.running is False:
        remedy = "It is restarted by a ramp. To work on it, use `chamberd pause`"
        return Trouble(HoldCause.CHAMBER_STOPPED, "The chamber has stopped", remedy)
    return None


def nearly_wet(air: Air, segment: Segment) -> bool:
    """Whether the air is close to condensing, where that matters: with moisture added, or bias."""
    if not (segment.humidity or segment.bias):
        return False
    allowed = segment.humidity.high if segment.humidity else 0.0
    return (air.surface_humidity or 0.0) >= min(max(_NEARLY_WET, allowed), SATURATED)


def _at_any_time(rig: Rig, poller: Poller) -> Trouble | None:
    if rig.timekeeper.air.overheated:
        message = f"Over-temperature: the air is above {rig.timekeeper.in_force.ceiling:g} °C"
        return _for_a_person(HoldCause.OVER_TEMPERATURE, message, "Find the cause")
    if poller.chamber and poller.chamber.alarm:
        message = f"The chamber is in alarm: {poller.chamber.alarm}"
        return _for_a_person(HoldCause.CHAMBER_ALARM, message, "Clear it at the chamber")
    if poller.trip:
        message = f"The bias supply has tripped: {poller.trip}"
        return _for_a_person(HoldCause.SUPPLY_TRIP, message, "Look for a short")
    if rig.recorder.blocked:
        return Trouble(
            HoldCause.STORAGE, f"Nothing can be stored: {rig.recorder.blocked}", BY_ITSELF
        )
    if rig.station.chamber in rig.state.situation.lost:
        remedy = f"Check its power and its cable. {BY_ITSELF}"
        return Trouble(HoldCause.CHAMBER_SILENT, "The chamber does not answer", remedy)
    if rig.state.proofs.frozen and (frozen := rig.timekeeper.blind):
        remedy = f"{BY_ITSELF}. If the sensor is sound, say so with `chamberd record wiring`"
        return Trouble(HoldCause.SENSOR_FROZEN, frozen, f"Check it against a probe. {remedy}")
    return None


def _dew(air: Air, segment: Segment, *, changing: bool) -> Trouble | None:
    """`changing` says that a cycle is still on its way to this segment."""
    if nearly_wet(air, segment):
        return Trouble(HoldCause.CONDENSATION_RISK, "The air is close to condensing", BY_ITSELF)
    if segment.humidity and not changing:
        # Chilled specimens would get wet as the chamber came back to its set point.
        dew_point = psychrometry.dew_point(segment.temperature.aim, segment.humidity.aim)
        if air.coldest < min(segment.temperature.low, dew_point + _CHILL_MARGIN):
            message = f"The air has cooled to {air.coldest:.1f} °C, which risks condensation"
            return Trouble(HoldCause.CONDENSATION_RISK, message, f"Check the door. {BY_ITSELF}")
    return None


def _bias(rig: Rig, poller: Poller, segment: Segment, *, changing: bool) -> Trouble | None:
    wanted = rig.plan.biases(rig.station.supply, segment)
    outputs = [output for name, output in poller.supplies.items() if name in wanted]
    if any(output.limiting for output in outputs):
        message = "The bias supply is at its current limit"
        return _for_a_person(HoldCause.SUPPLY_LIMIT, message, "Look for a short")
    if rig.state.progress.stage.timed:  # Its bias comes and goes, and a poll may predate that.
        situation = rig.state.situation
        polled_at = rig.clock.utc() - (rig.clock.now() - poller.began_at)
        changing = not situation.bias or polled_at < situation.bias_since + _BIAS_RISES
    if not (changing or all(output.on for output in outputs)):
        return Trouble(HoldCause.BIAS_LOST, "The bias has gone off", BY_ITSELF)
    return None


def _for_a_person(cause: HoldCause, message: str, remedy: str) -> Trouble:
    return Trouble(cause, message, f"{remedy}, then `chamberd resume`", needs_person=True)
