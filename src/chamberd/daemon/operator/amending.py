"""An amendment, checked against what the run has already done, and turned into records."""

from collections import Counter
from collections.abc import Iterator

from chamberd.config.admission import admit
from chamberd.config.amendment import carried_over, loosens
from chamberd.config.differences import Change, plan_changes
from chamberd.daemon.operator.actions import Amend
from chamberd.model import events
from chamberd.model.bench import Bench
from chamberd.model.errors import BadInput, Problem
from chamberd.model.events import deviated
from chamberd.model.plan import Deviation, Plan
from chamberd.model.records import Event
from chamberd.model.schedule import Stage
from chamberd.model.text import show_exposure, some
from chamberd.state.decision import required_exposure
from chamberd.state.fold import RunState
from chamberd.state.rules.judge import Judge

_FIXED = ("name", "station", "lot.id", "purpose", "poll_every", "preset")
_AMENDMENT = "amendment"  # How the key of a loosening begins, among the plan's deviations.
_NEEDS_NO_READING = {"mean", "mode", "source", "unconfirmed", "required"}  # Of a check's keys.
_OF_THE_LOT = ("specimens", "parts", "places", "channels", "replaces", "taken_out")


def events_for(action: Amend, judge: Judge, bench: Bench) -> list[Event]:
    """Raises BadInput, with every reason why the run cannot go on under this plan."""
    state, running, loaded = judge.state, judge.state.plan, action.plan
    if state.situation.stopping:
        raise BadInput("the run is stopping, so it can no longer be amended")
    admit(loaded, bench)
    _refuse(*_of_another_test(running, loaded))
    plan = carried_over(running, loaded)
    staying = loaded.group_of.keys() - plan.lot.replaces.values()
    leaving = [n for n, one in state.lot.specimens.items() if one.survives and n not in staying]
    _refuse(*_of_the_past(judge, plan), *_of_limits(state, plan), *_of_new_ones(state, plan))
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
        *(events.Withdrawn(f"{n} withdrawn {why}", n, **signed) for n in leaving),
        *(deviated(one) for one in plan.deviations if one not in running.deviations),
    ]


def _refuse(*problems: Problem) -> None:
    if problems:
        raise BadInput(*dict.fromkeys(problems))


def _of_another_test(running: Plan, loaded: Plan) -> Iterator[Problem]:
    remedy = "Put it back. Another test needs a run of its own"
    for change in (one for one in plan_changes(running, loaded) if one.key in _FIXED):
        yield Problem(f"this cannot change from {change.words[0]}", remedy, place=change.key)
    if loaded.basis != running.basis:
        yield Problem(f"the run counts {running.basis}", remedy, place="sequence")
    if bool(loaded.groups) != bool(running.groups):
        yield Problem("a run cannot be split into groups, or merged", remedy, place="groups")
        return
    for name in (one for one in loaded.lot.specimens if one in running.group_of):
        was, now = ((p.group_of[name], p.part_of(name)) for p in (running, loaded))
        if was != now or (
            name in loaded.lot.channels and loaded.places[name] != running.places[name]
        ):
            yield Problem(f"{name} cannot change its group, part or channel", remedy, place="lot")
    for name, group in running.groups.items():
        if name in loaded.groups and (group.taken_out or group.role != loaded.groups[name].role):
            what = "was taken out" if group.taken_out else f"has the role {group.role!r}"
            yield Problem(f"this group {what}", "That cannot be undone", place=f"groups.{name}")


def _of_the_past(judge: Judge, plan: Plan) -> Iterator[Problem]:
    """Yield the first stage, up to the present one, that the plan would have had otherwise."""
    state = judge.state
    now = state.progress.position.stage
    for group in state.plan.all_groups:
        ahead = plan.of_group(group).stages
        for stage in state.plan.of_group(group).stages[: now + 1]:
            other, at = (
                ahead[stage.index] if stage.index < len(ahead) else None,
                f"steps.{stage.name}",
            )
            if other is None or _as_run(other) != _as_run(stage):
                cause = f"this has begun already ({stage.describe()}), and the plan changes it"
                remedy = "End the step at a checkpoint, and give what is to come a step of its own"
                yield Problem(cause, remedy, place=at)
                return
            least = judge.timekeeper.done if stage.index == now else stage.amount
            if other.amount < least - 1e-6 or (stage.index < now and other.amount != stage.amount):
                end = show_exposure(stage.done_before + least, stage.stress or "hours")
                remedy = (
                    f'Keep its checkpoints so far: list "{end.replace(",", "")}" in `checkpoint_at`'
                )
                yield Problem(f"the run has come to {end} of this step", remedy, place=at)
                return


def _as_run(stage: Stage) -> object:
    return stage.name, stage.earns, stage.checks, stage.conditions, stage.within


def _of_limits(state: RunState, plan: Plan) -> Iterator[Problem]:
    """A limit holds for readings from now on. With none to come, it would only seem to hold."""
    progress = state.progress
    to_come = {one for stage in plan.stages[progress.position.stage + 1 :] for one in stage.checks}
    if progress.earned < plan.stages[progress.stage.index].amount:
        to_come.update(progress.stage.watch)
    for group in state.plan.all_groups:
        lot = state.lot.of_group(group)
        for name in {name for one in lot.specimens.values() for name in one.tracks}:
            was, now = lot.plan.checks[name], plan.of_group(group).checks[name]
            changed = {key for key, value in was if getattr(now, key) != value}
            if changed & {"quantity", "baseline"}:
                cause = "its quantity and its baseline are fixed once it is read"
                yield Problem(cause, "Add a check with another name", place=f"checks.{name}")
            elif changed - _NEEDS_NO_READING and name not in to_come:
                cause = "no reading is left for a new limit to judge"
                remedy = "Add a readout, or see what it would give with `chamberd show --plan`"
                yield Problem(cause, remedy, place=f"checks.{name}")


def _of_new_ones(state: RunState, plan: Plan) -> Iterator[Problem]:
    new = [name for name in plan.lot.specimens if name not in state.lot.specimens]
    for old in (plan.lot.replaces[name] for name in new if name in plan.lot.replaces):
        standing = state.lot.specimens[old].standing if old in state.lot.specimens else "unknown"
        if standing in ("failed", "suspect", "doubtful", "unknown"):
            remedy = "A failure stays on record. Only a part that was spoilt can be replaced"
            yield Problem(f"{old} is {standing}", remedy, place="lot.replace")
    taken = Counter(
        plan.places[n] for n in plan.lot.specimens if n not in plan.lot.replaces.values()
    )
    if shared := [name for name in new if taken[plan.places[name]] > 1]:
        yield Problem(f"the channel of {shared[0]} is in use", "Name a free one", place="lot")
    if not new:
        return
    if (joins := _joins_at(state, plan)) is None or joins >= plan.duration:
        cause = f"{some(new)} would be loaded at the next checkpoint, and no stress follows that"
        yield Problem(cause, "Add a checkpoint, or lengthen the test", place="lot")
        return
    for group in dict.fromkeys(plan.group_of[name] for name in new):
        rule, has = plan.of_group(group).decision, plan.duration - joins
        counts = rule.acceptance_number is not None and required_exposure(rule) is None
        needs = rule.least_duration or plan.duration
        if counts and plan.all_groups[group].role != "unstressed" and has < needs - 1e-6:
            has_now, own, whole = (
                show_exposure(x, plan.basis) for x in (has, needs, needs + joins)
            )
            names = some([name for name in new if plan.group_of[name] == group])
            cause, remedy = f"{names} would get {has_now} of {own}", f"Lengthen the test to {whole}"
            if not rule.least_duration:
                remedy = "State here what each part needs, and lengthen the test by what it missed"
            yield Problem(cause, remedy, place="decision.least_duration")


def _joins_at(state: RunState, plan: Plan) -> float | None:
    ahead = plan.stages[max(state.progress.position.stage, 0) :]
    return next((plan.exposures[one.index] for one in ahead if plan.opens_checkpoint(one)), None)


def _described(state: RunState, plan: Plan, leaving: list[str]) -> Iterator[tuple[str, bool]]:
    """Yield each change in words, and whether it is a loosening."""
    running = state.plan
    new = [name for name in plan.lot.specimens if name not in running.group_of]
    at = show_exposure(_joins_at(state, plan) or 0.0, plan.basis)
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
