"""What an amendment may not change, given what the run has already done."""

import math
from collections import Counter
from collections.abc import Iterator
from operator import attrgetter

from chamberd.config.differences import plan_changes
from chamberd.model.errors import BadInput, Problem
from chamberd.model.plan import Plan
from chamberd.model.schedule import Stage
from chamberd.model.text import show_exposure, some
from chamberd.state.decision import required_exposure
from chamberd.state.fold import RunState
from chamberd.state.rules import acceptance, mean_limits
from chamberd.state.rules.judge import Judge

_FIXED = ("name", "station", "lot.id", "purpose", "poll_every", "preset")
_NEEDS_NO_READING = {"mode", "source", "unconfirmed", "required"}  # Of a check's keys.
_NAME_THEM = "Name the parts to pull, since a count takes the last of the list"


def require_the_same_test(running: Plan, loaded: Plan) -> None:
    if problems := list(_of_another_test(running, loaded)):
        raise BadInput(*problems)


def require_room(judge: Judge, loaded: Plan, plan: Plan) -> None:
    """`loaded` is the plan as its file has it, and `plan` as the run would follow it."""
    state = judge.state
    past = *_of_the_past(judge, plan), *_of_verdicts(state, loaded, plan)
    if problems := [*past, *_of_limits(state, plan), *_of_new_ones(state, plan)]:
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


def _of_verdicts(state: RunState, loaded: Plan, plan: Plan) -> Iterator[Problem]:
    """Yield each way in which the plan would make a failure or a missed mean go out of sight."""
    remedy = "It stays on record. A whole group can be taken out, and keeps its verdict"
    for name in (one for one in state.plan.all_groups if one in loaded.all_groups):
        lot, own, at = (
            state.lot.of_group(name),
            plan.of_group(name),
            f"groups.{name}" if plan.groups else "lot",
        )
        if gone := [one for one in lot.named("failed", "suspect") if one not in loaded.group_of]:
            yield Problem(f"{some(gone)} has failed, and is no longer listed", remedy, place=at)
        is_rejected = acceptance.decide(lot, state.exposure, None).decision == "reject"
        if (
            is_rejected
            and own.decision.acceptance_number is None
            and acceptance.is_judged(state.plan, name)
        ):
            yield Problem("it has been rejected, and would no longer be judged", remedy, place=at)
        missed = mean_limits.worst(lot)
        kept = attrgetter("mean", "judge", "judged_from")
        with_means = (key for key, check in lot.plan.checks.items() if check.mean)
        if missed and any(
            kept(lot.plan.checks[key]) != kept(own.checks[key])
            for key in with_means
            if missed.is_certain
        ):
            yield Problem(f"the limit on a mean has been missed. {missed.words}", remedy, place=at)
    for name, one in state.lot.specimens.items():
        if one.pulled and plan.lot.pulls.get(name) != state.plan.lot.pulls[name]:
            yield Problem(f"{name} has been pulled already", _NAME_THEM, place="lot.pull")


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
    if (joins := joins_at(state, plan)) is None or joins >= plan.duration:
        cause = f"{some(new)} would be loaded at the next checkpoint, and no stress follows that"
        yield Problem(cause, "Add a checkpoint, or lengthen the test", place="lot")
        return
    if early := [name for name in new if plan.lot.pulls.get(name, math.inf) <= joins]:
        yield Problem(f"{early[0]} would be pulled as it is loaded", _NAME_THEM, place="lot.pull")
    yield from _of_their_exposure(state, plan, new, joins)


def _of_their_exposure(
    state: RunState, plan: Plan, new: list[str], joins: float
) -> Iterator[Problem]:
    for group in dict.fromkeys(plan.group_of[name] for name in new):
        rule, has, whole = plan.of_group(group).decision, plan.duration - joins, _whole(state)
        counts = rule.acceptance_number is not None and required_exposure(rule) is None
        needs = max(rule.least_duration, whole)
        if not counts or plan.all_groups[group].role == "unstressed":
            continue
        own, longer, got = (show_exposure(x, plan.basis) for x in (needs, needs + joins, has))
        names = some([name for name in new if plan.group_of[name] == group])
        if has < needs - 1e-6:
            cause = f"{names} would get {got} of {own}"
            yield Problem(cause, f"Lengthen the test to {longer}", place="sequence")
        if rule.least_duration < needs:
            cause = f"the plan must say how much of the run {names} needs"
            yield Problem(cause, f"Set it to {own}, or more", place="decision.least_duration")


def _whole(state: RunState) -> float:
    """Return the exposure that each part is to get, by the plan that the run has followed."""
    plan = state.plan
    if not any(one.joined_at != 0 for one in state.lot.specimens.values()):
        return plan.duration
    return max(plan.of_group(name).decision.least_duration for name in plan.all_groups)


def joins_at(state: RunState, plan: Plan) -> float | None:
    ahead = plan.stages[max(state.progress.position.stage, 0) :]
    return next((plan.exposures[one.index] for one in ahead if plan.opens_checkpoint(one)), None)
