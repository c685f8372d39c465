"""What the run asks of people. On a simulated bench, the stand-in answers at once."""

from collections.abc import Sequence

from chamberd.daemon.core.rig import Rig
from chamberd.daemon.simulated import operator
from chamberd.model import events
from chamberd.model.causes import HoldCause, WarningCause
from chamberd.model.records import Event, Measurement
from chamberd.state.situation import Request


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


async def have_entered(rig: Rig, checkpoint: int, checks: Sequence[str], *, wait: bool) -> None:
    lot = rig.state.lot
    checks = [check for check in checks if lot.due(checkpoint, check)]
    required = [check for check in checks if rig.plan.checks[check].required]
    wait = wait and bool(required)
    if checks and not rig.state.situation.entries_asked:
        then = "The run waits for them" if wait else "The run goes on meanwhile"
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
        stalled = situation.warnings.keys() & {WarningCause.SLOW_RAMP, WarningCause.WATCH}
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
