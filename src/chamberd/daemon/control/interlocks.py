"""The interlocks: what, in the latest readings, forbids going on. They act on nothing themselves.

This is software on a PC. It does not replace a rig's own cut-out, fuse and door switch.
"""

from chamberd.daemon.control.poller import Poller
from chamberd.daemon.core.holds import Trouble
from chamberd.daemon.core.rig import Rig
from chamberd.model import psychrometry
from chamberd.model.steps import Inspect, Measure, Stress
from chamberd.state.air import SATURATED, Air

OVER_TEMPERATURE = "over_temperature"
BY_ITSELF = "The run goes on by itself when it can"
_NEARLY_WET = 97.0  # %RH at the specimens' surface.
_CHILL_MARGIN = 1.0  # K above the stress's dew point.


def trouble(rig: Rig, poller: Poller) -> Trouble | None:
    if found := _at_any_time(rig, poller):
        return found
    if not rig.state.progress.position.at_conditions:
        return None  # A ramp has no bias, and looks after the dew point itself.
    step = rig.state.progress.stage.step
    # People may stop the chamber to get at the specimens while they are being judged.
    found = None if isinstance(step, Measure | Inspect) else lost_climate(rig, poller)
    return found or (_under_stress(rig, poller, step) if isinstance(step, Stress) else None)


def lost_climate(rig: Rig, poller: Poller) -> Trouble | None:
    """For a chamber that should be running, with dry specimens in it."""
    if rig.state.progress.position.air.wet and rig.state.progress.conditions:
        return Trouble("condensation", "The specimens may be wet", "They are dried first")
    return stopped(rig, poller)


def stopped(rig: Rig, poller: Poller) -> Trouble | None:
    if rig.state.progress.driven and poller.chamber and poller.chamber.running is False:
        remedy = "It is restarted by a ramp. To work on it, use `chamberd pause`"
        return Trouble("chamber_stopped", "The chamber has stopped", remedy)
    return None


def nearly_wet(air: Air, step: Stress) -> bool:
    allowed = step.humidity.high if step.humidity else 0.0
    return (air.surface_humidity or 0.0) >= min(max(_NEARLY_WET, allowed), SATURATED)


def _at_any_time(rig: Rig, poller: Poller) -> Trouble | None:
    progress = rig.state.progress
    if progress.position.air.overheated:
        heat = "The heat is off" if progress.driven else "Take the heat off by hand"
        message = f"Over-temperature: the air is above {progress.ceiling:g} °C"
        return _for_a_person(OVER_TEMPERATURE, message, f"{heat}. Find the cause")
    if poller.chamber and poller.chamber.alarm:
        message = f"The chamber is in alarm: {poller.chamber.alarm}"
        return _for_a_person("chamber_alarm", message, "Clear it at the chamber")
    if poller.supply and poller.supply.trip:
        message = f"The bias supply has tripped: {poller.supply.trip}"
        return _for_a_person("supply_trip", message, "Look for a short")
    if rig.recorder.blocked:
        return Trouble("storage", f"Nothing can be stored: {rig.recorder.blocked}", BY_ITSELF)
    if rig.station.chamber in rig.state.situation.lost:
        remedy = f"Check its power and its cable. {BY_ITSELF}"
        return Trouble("chamber_silent", "The chamber does not answer", remedy)
    return None


def _under_stress(rig: Rig, poller: Poller, step: Stress) -> Trouble | None:
    air = rig.state.progress.position.air
    if nearly_wet(air, step):
        return Trouble("condensation_risk", "The air is close to condensing", BY_ITSELF)
    if step.humidity:
        # Chilled specimens would get wet as the chamber came back to its set point.
        dew_point = psychrometry.dew_point(step.temperature.centre, step.humidity.centre)
        if air.coldest < min(step.temperature.low, dew_point + _CHILL_MARGIN):
            message = f"The air has cooled to {air.coldest:.1f} °C, which risks condensation"
            return Trouble("condensation_risk", message, f"Check the door. {BY_ITSELF}")
    if step.bias and poller.supply and poller.supply.limiting:
        message = "The bias supply is at its current limit"
        return _for_a_person("supply_limit", message, "Look for a short")
    if step.bias and poller.supply and not poller.supply.on:
        return Trouble("bias_lost", "The bias has gone off", BY_ITSELF)
    return None


def _for_a_person(cause: str, message: str, remedy: str) -> Trouble:
    return Trouble(cause, message, f"{remedy}, then `chamberd resume`", needs_person=True)
