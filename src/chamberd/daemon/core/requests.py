"""What the run asks of people. On a simulated bench, the stand-in answers at once."""

from collections.abc import Callable, Sequence

from chamberd.daemon.core.rig import Rig
from chamberd.daemon.simulated import operator
from chamberd.model import events
from chamberd.model.causes import HoldCause, WarningCause
from chamberd.model.records import Event, Measurement
from chamberd.model.text import some
from chamberd.state.fold import RunState
from chamberd.state.rules import acceptance, evidence
from chamberd.state.situation import Request

_CALL_THE_STAND_IN = {
    WarningCause.SLOW_RAMP,
    WarningCause.BEHIND,
    WarningCause.WATCH,
    WarningCause.LEAKAGE,
    WarningCause.SENSOR_FROZEN,
}


def request(rig: Rig, task: str, message: str, *, confirm: bool = False) -> None:
    if rig.state.situation.request != Request(task, message, confirm):
        asked = events.Requested(message, task=task, confirm=confirm)
        # `resume` ends a hold before it confirms a task, so the two never stand together.
        rig.recorder.record(*(rig.going_on() if confirm else ()), asked)


def done(rig: Rig) -> list[Event]:
    """Ends a request whose result the readings show."""
    return [events.Done("Done, as the readings show")] if rig.state.situation.request else []


async def have_done(rig: Rig, task: str, message: str, **how: object) -> None:
    """Waits for a person's word. `how` is the same task as the stand-in takes it."""
    request(rig, task, f"{message}, then `chamberd resume`", confirm=True)
    if rig.stand_in:
        rig.stand_in.do(task, **how)
        rig.recorder.record(events.Done("Done", author=operator.AUTHOR))
    await rig.recorder.until(lambda: rig.state.situation.request is None)


async def have_confirmed(
    rig: Rig, message: str, unless: Callable[[], bool] = bool, at_most: float | None = None
) -> None:
    """Wait for a person's word, `unless` the question no longer arises, or `at_most` seconds."""
    request(rig, "confirm", f"{message}, then `chamberd resume`", confirm=True)
    if rig.stand_in:
        rig.recorder.record(events.Done("Done", author=operator.AUTHOR))
    await rig.recorder.until(lambda: rig.state.situation.request is None or unless(), at_most)
    rig.recorder.record(*done(rig))


def check_wiring_for_them(rig: Rig) -> None:
    """Have the stand-in check the wiring, if that is all that an accept would wait for."""
    state = rig.state
    decided = acceptance.decide_run(state, ended=True)
    waiting = (decided.of_group(name).decision == "continue" for name in state.plan.tested_groups)
    if not (rig.stand_in and any(waiting)):
        return
    shown = evidence.of_run(state, ended=True)
    if any(item.status == "lacking" and item.item in evidence.OF_THE_RIG for item in shown):
        found = rig.stand_in.do("check_wiring")
        faults = found["bad_specimens"], found["bias"], found["sensors"]
        rig.recorder.record(*wiring_checked(state, operator.AUTHOR, "", *faults))


def wiring_checked(
    state: RunState, author: str, reason: str, faulty: Sequence[str], bias: bool, sensors: bool
) -> list[Event]:
    """Return the events of a person's check. A specimen with a faulty lead leaves the test."""
    why = "its lead was found faulty"
    withdrawn = [
        events.Withdrawn(f"{name} withdrawn by {author}: {why}", name, author=author, reason=why)
        for name in faulty
        if state.lot.specimens[name].survives
    ]
    faults = [
        *([f"the leads of {some(faulty)}"] if faulty else []),
        *["the bias"] * (not bias),
        *["the sensors"] * (not sensors),
    ]
    found = f"faulty: {', '.join(faults)}" if faults else "all is sound"
    message = f"Wiring checked by {author}; {found}" + (reason and f". {reason}")
    facts = events.WiringChecked(message, author=author, reason=reason, bias=bias, sensors=sensors)
    return [*withdrawn, facts]


async def have_entered(rig: Rig, checkpoint: int, checks: Sequence[str], *, wait: bool) -> None:
    lot = rig.state.lot
    checks = [check for check in checks if lot.due(checkpoint, check)]
    required = [check for check in checks if rig.plan.checks[check].required]
    wait = wait and bool(required)
    if checks and not rig.state.situation.entries_asked:
        hours = rig.plan.safety.time_for_entries
        then = f"The specimens stay within reach for {hours:g} h at most"
        then = "The run waits for them" if wait else then if required else "They are optional"
        message = f"Checkpoint {checkpoint} needs entries of {', '.join(checks)}. {then}"
        asked = required if wait else checks
        due = events.EntriesDue(message, checkpoint=checkpoint, checks=asked, wait=wait)
        rig.recorder.record(*rig.going_on(), due)
    for check in checks if rig.stand_in else ():
        _enter_for_them(rig, checkpoint, check)
    if wait:
        rig.recorder.record(*rig.going_on())
        await rig.recorder.until(lambda: not any(lot.due(checkpoint, c) for c in required))


async def attend_forever(rig: Rig, after_hours: float) -> None:
    """The stand-in comes to whatever has been wrong for so long, mends it and lets the run go."""
    situation, clocks = rig.state.situation, rig.timekeeper.clocks

    def something_is_wrong() -> bool:
        stalled = situation.warnings.keys() & _CALL_THE_STAND_IN
        held = situation.hold and situation.hold.cause is not HoldCause.PAUSED
        return bool(held or stalled or situation.lost or clocks.hours.excursion_since)

    while rig.stand_in:
        await rig.recorder.until(something_is_wrong)
        await rig.recorder.until(lambda: not something_is_wrong(), at_most=after_hours * 3600)
        if something_is_wrong():
            rig.stand_in.do("mend")
            if (
                (hold := situation.hold)
                and hold.needs_person
                and hold.cause is not HoldCause.PAUSED
            ):
                mended = "Mended, and released"
                rig.recorder.record(
                    events.Released(mended, cause=hold.cause, author=operator.AUTHOR)
                )


def _enter_for_them(rig: Rig, checkpoint: int, check: str) -> None:
    assert rig.stand_in
    stamps = rig.clock.utc(), rig.state.exposure, checkpoint
    entries = rig.stand_in.entries(check, rig.state.lot.due(checkpoint, check))
    measurements = [
        Measurement(specimen, check, entry.value, entry.quality, *stamps, author=operator.AUTHOR)
        for specimen, entry in entries.items()
    ]
    rig.recorder.record(measurements=measurements)
