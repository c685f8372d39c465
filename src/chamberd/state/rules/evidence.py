"""What an `accept` rests on, and how much of it has been shown so far.

The decision, the status, the dashboard and the report all read this one list.
"""

import math
from dataclasses import asdict, dataclass
from typing import Literal

from chamberd.model.text import counted, show_exposure, some
from chamberd.state.decision import required_exposure, total_exposure
from chamberd.state.fold import RunState
from chamberd.state.lot import Lot
from chamberd.state.rules import channels
from chamberd.state.tolerance import channel, thermometers

# `pending` should come by itself. `lacking` waits for a person, and `refuted` can never be shown.
Status = Literal["shown", "pending", "lacking", "refuted"]

CLAIMS = {
    "duration": "The whole duration was served",
    "readings": "Each required reading was taken after the stress that it vouches for",
    "channels": "Each specimen's own channel reached it, at the start and at its last reading",
    "bias": "The bias reached the specimens",
    "sensors": "The climate sensors were alive",
}
OF_THE_RIG = ("channels", "bias", "sensors")  # A person's check of the wiring can show these.
CHECK_THE_WIRING = "Check the wiring, then `chamberd record wiring`"
SHORTEST_DOUBTED_STILLNESS = 2 * 3600.0  # Seconds of stress.
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Item:
    item: str
    status: Status
    detail: str  # How it was shown, or what is missing.

    def as_data(self) -> dict[str, str]:
        return asdict(self) | {"claim": CLAIMS[self.item]}


def of_run(
    state: RunState, *, ended: bool, lot: Lot | None = None, at: float | None = None
) -> list[Item]:
    """Return every item that applies to the run, or to one group's `lot`.

    With `ended`, nothing more is to come. `at` is the exposure to judge at, if not the run's.
    """
    lot, exposure = lot or state.lot, state.exposure if at is None else at
    unasked = [c for c in lot.plan.final_checks if not lot.was_asked_for(c, exposure)]
    served = duration(lot, exposure, ended=ended, owes_hours=state.proofs.owes_hours)
    if (unshown := state.proofs.logs.bars_accept) and (not served or served.status != "refuted"):
        served = Item("duration", "refuted", unshown)
    items = (
        served if lot.plan.tested_groups else None,  # Controls stay as long as the others do.
        readings(lot, unasked, ended=ended),
        _channels(state, lot, ended=ended),
        _bias(state, lot, ended=ended),
        _sensors(state, ended=ended),
    )
    return [item for item in items if item]


def duration(lot: Lot, exposure: float, *, ended: bool, owes_hours: bool = False) -> Item | None:
    plan = lot.plan
    if not plan.duration:
        return None
    served = " of ".join(show_exposure(x, plan.basis) for x in (exposure, plan.duration))
    short: Status = "refuted" if ended else "pending"
    if owes_hours:
        return Item("duration", short, f"{served}, some of which must be served again")
    if exposure >= plan.duration - _ROUNDING:
        return Item("duration", "shown", served)
    if ended and (why := _may_end_early(lot)):
        return Item("duration", "shown", f"{served}. The plan ends the test {why}")
    return Item("duration", short, f"Only {served} were served" if ended else served)


def readings(lot: Lot, unasked: list[str], *, ended: bool) -> Item:
    """`unasked` holds the checks that belong after the stress, and have not been due there."""
    if unasked and ended:
        return Item("readings", "refuted", f"{some(unasked)} was not read after the stress")
    undecided = lot.undecided() if ended else []
    for state, listed in (
        ("missing", lot.missing()),
        ("late", lot.late()),
        ("undecided", undecided),
    ):
        if listed:
            number, check, names = listed[0]
            more = f", among {len(listed)} such sets" if listed[1:] else ""
            mend = "Record or waive" if state == "missing" else "Waive"
            what = f"{check} at checkpoint {number} is {state} for {some(names)}{more}"
            waits = ended or state == "late"
            return Item("readings", "lacking" if waits else "pending", f"{what}. {mend} it")
    if not ended:
        return Item("readings", "pending", "None is owed so far")
    waived = sorted(
        {check for one in lot.specimens.values() if one.survives for check in one.waived}
    )
    but = f", but for waived readings of {some(waived)}" if waived else ""
    return Item("readings", "shown", f"All were taken in time{but}")


def _may_end_early(lot: Lot) -> str | None:
    rule, failures = lot.plan.decision, len(lot.whole.tested.parts("failed", "suspect"))
    needed = required_exposure(rule)
    if rule.stop_when_certain and needed is not None and total_exposure(lot) >= needed:
        return "once its failure rate is shown"
    enough = min((s.until_failures for s in lot.plan.stages if s.until_failures), default=math.inf)
    return f"after {counted(int(enough), 'failure')}" if failures >= enough else None


def _channels(state: RunState, lot: Lot, *, ended: bool) -> Item | None:
    if not any(check.path for check in lot.plan.checks.values()):
        return None
    begun = ended or state.progress.position.exposure_before > 0  # The first span is over.
    if begun and (names := channels.unshown(lot, at_the_end=ended)):
        what = f"Nothing shows that the leads of {some(names)} are on, and an open lead would pass"
        return Item("channels", "lacking", f"{what}. {CHECK_THE_WIRING}")
    if not ended:
        so_far = "Shown from the start" if begun else "Judged after the first span of stress"
        return Item("channels", "pending", so_far)
    ways = "; by ".join(_ways_to_the_specimens(state, lot))
    return Item("channels", "shown", f"By {ways}" if ways else "No pass rests on one")


def _ways_to_the_specimens(state: RunState, lot: Lot) -> list[str]:
    on_test = [one for one in lot.specimens.values() if one.survives]
    reaches = [reach for one in on_test for reach in one.reach.values()]
    latest = [
        (check.quantity, track.latest)
        for one in on_test
        for name, track in one.tracks.items()
        if (check := state.plan.checks[name]).path and track.latest
    ]
    ways = {
        "readings in range": any(
            channels.shows_its_channel(quantity, one.observed, lot.fixture) and not one.by_person
            for quantity, one in latest
        ),
        "readings in range under the bias": any(reach.ohms for reach in reaches),
        "loops through second leads": any(
            reach.last is not None and not reach.ohms for reach in reaches
        ),
        "readings that a person took at the specimens": any(one.by_person for _, one in latest),
        f"a check by {state.proofs.checked_by}": state.proofs.checked_by,
    }
    return [way for way, used in ways.items() if used]


def _bias(state: RunState, lot: Lot, *, ended: bool) -> Item | None:
    proofs = state.proofs
    if not any(stage.has_bias for stage in lot.plan.stages):
        return None
    if proofs.bias_refuted:
        return Item("bias", "refuted", "A check of the wiring found that it did not")
    if any(ended or index != state.progress.stage.index for index in proofs.bias_unshown):
        what = "Nothing on the specimens' side of the wiring shows the bias"
        return Item("bias", "lacking", f"{what}. {CHECK_THE_WIRING}")
    ways = f"By {'; by '.join(proofs.bias_shown_by)}" if proofs.bias_shown_by else None
    if not ended:
        return Item("bias", "pending", f"{ways}, so far" if ways else "Not shown yet")
    return Item("bias", "shown", ways or "Earlier rules credited it")


def _sensors(state: RunState, *, ended: bool) -> Item | None:
    proofs, position, info = state.proofs, state.progress.position, state.info
    if not any(stage.segments for stage in state.plan.stages):
        return None
    if proofs.sensors_refuted:
        return Item("sensors", "refuted", "A check found that they did not read true")
    polled = [name for name in thermometers(info) if not info.bench.is_manual(name)]
    moved = any(channel(name, "temperature") in position.moved for name in polled)
    if (moved and not proofs.logs.still) or not polled:
        how = "Their readings kept moving" if polled else "A person read them"
        if proofs.logs.froze:
            how = "Their readings moved, but for a time when one stood still and earned nothing"
    elif proofs.checked_by:
        how = f"By a check by {proofs.checked_by}"
    elif position.stress_seconds < SHORTEST_DOUBTED_STILLNESS:
        how = "They answered, in a test too short to show more"
    else:
        what = "The temperature has never changed by one digit"
        what = "The logged temperature never wavers, so it may be a set point" if moved else what
        return Item("sensors", "lacking", f"{what}. {CHECK_THE_WIRING}")
    if ended:
        return Item("sensors", "shown", how)
    return Item("sensors", "pending", next(iter(proofs.frozen.values()), "Alive so far"))
