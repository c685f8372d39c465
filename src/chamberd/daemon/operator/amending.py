"""An amendment, turned into records: the new plan, what it changes, and who leaves the test."""

from collections.abc import Iterator
from dataclasses import replace

from chamberd.config.admission import admit
from chamberd.config.amendment import carried_over, loosens
from chamberd.config.differences import Change, plan_changes
from chamberd.daemon.operator import amendable
from chamberd.daemon.operator.actions import Amend
from chamberd.model import events
from chamberd.model.bench import Bench
from chamberd.model.errors import BadInput, Problem
from chamberd.model.events import deviated
from chamberd.model.plan import Deviation, Plan
from chamberd.model.records import Event
from chamberd.model.text import show_exposure, some
from chamberd.state.fold import RunState
from chamberd.state.rules.judge import Judge

_AMENDMENT = "amendment"  # How the key of a loosening begins, among the plan's deviations.
_OF_THE_LOT = ("specimens", "parts", "places", "channels", "replaces", "taken_out")


def events_for(action: Amend, judge: Judge, bench: Bench) -> list[Event]:
    """Raises BadInput, with every reason why the run cannot go on under this plan."""
    state, running, loaded = judge.state, judge.state.plan, action.plan
    if state.situation.stopping:
        raise BadInput("the run is stopping, so it can no longer be amended")
    admit(loaded, bench)
    amendable.require_the_same_test(running, loaded)
    plan = carried_over(running, loaded)
    staying = loaded.group_of.keys() - plan.lot.replaces.values()
    leaving = [n for n, one in state.lot.specimens.items() if one.survives and n not in staying]
    amendable.require_room(judge, loaded, plan)
    admit(plan, bench)
    said = list(_described(state, plan, leaving))
    if not said:
        raise BadInput(Problem("this is the plan that the run follows", "Edit it first"))
    looser = [words for words, is_looser in said if is_looser]
    plan = plan.with_changes(deviations=tuple(_deviations(state, loaded, looser, action)))
    changes, by = [words for words, _ in said], f"by {action.author}"
    amended = events.Amended(
        f"Amended {by}: {some(changes, 6)}. Reason: {action.reason}",
        author=action.author,
        reason=action.reason,
        plan=plan.model_dump(mode="json"),
        changes=changes,
        loosens=looser,
    )
    why, signed = f"{by}: {action.reason}", action.model_dump(include={"author", "reason"})
    return [
        amended,
        *(
            events.Withdrawn(f"{n} withdrawn {why}", n, **signed, by_amendment=True)
            for n in leaving
        ),
        *(_deviated(one) for one in plan.deviations if one not in running.deviations),
    ]


def _deviated(one: Deviation) -> Event:
    event, loosened = deviated(one), f"A loosening after results were seen: {one.plan}"
    return replace(event, message=loosened) if one.key.startswith(_AMENDMENT) else event


def _described(state: RunState, plan: Plan, leaving: list[str]) -> Iterator[tuple[str, bool]]:
    """Yield each change in words, and whether it is a loosening."""
    running = state.plan
    new = [name for name in plan.lot.specimens if name not in running.group_of]
    at = show_exposure(amendable.joins_at(state, plan) or 0.0, plan.basis)
    for name in (one for one in new if one in plan.lot.replaces):
        yield f"{name} replaces {plan.lot.replaces[name]}, from the readout at {at}", False
    if added := [name for name in new if name not in plan.lot.replaces]:
        yield f"{some(added, 12)} added, from the readout at {at}", False
    for name, group in plan.groups.items():
        if group.taken_out and not running.groups[name].taken_out:
            yield f"the group {name} is taken out", True
            leaving = [one for one in leaving if one not in group.specimens]
    if dropped := [name for name in leaving if name not in plan.lot.replaces.values()]:
        yield f"{some(dropped, 12)} taken out", True
    changes = list(_changes(running, plan))
    # A preset's inputs show in the keys that they set.
    for change in [one for one in changes if one.keys[0] not in ("inputs", "method")] or changes:
        yield f"{change.key}: {change.words[0]} → {change.words[1]}", loosens(change, plan)


def _changes(running: Plan, plan: Plan) -> Iterator[Change]:
    """A group's own limits are compared as it has them, whichever table they stand in."""
    shared = [c for c in plan_changes(running, plan) if not set(c.keys[1:3]) & set(_OF_THE_LOT)]
    yield from (
        one
        for one in shared
        if one.keys[2:3] not in (("checks",), ("decision",)) or one.keys[0] != "groups"
    )
    for name in running.groups:
        for one in plan_changes(running.of_group(name), plan.of_group(name)):
            if one.keys[0] in ("checks", "decision") and one not in shared:
                yield one._replace(keys=("groups", name, *one.keys))


def _deviations(
    state: RunState, loaded: Plan, looser: list[str], action: Amend
) -> Iterator[Deviation]:
    """Those of the plan file, those of earlier amendments, and this one's once results exist."""
    known = {(one.key, one.plan): one for one in state.plan.deviations}
    for one in loaded.deviations:
        yield known.get((one.key, one.plan)) or one.model_copy(
            update={"reason": one.reason or action.reason}
        )
    yield from (one for one in state.plan.deviations if one.key.startswith(_AMENDMENT))
    if any(one.tracks for one in state.lot.specimens.values()):
        at = show_exposure(state.exposure, state.plan.basis)
        for words in looser:
            key, method = f"{_AMENDMENT} at {at}", "the plan as it stood when results were seen"
            yield Deviation(
                key=key, method=method, plan=words, reason=f"{action.reason} ({action.author})"
            )
