"""The plan's acceptance rule, applied to the lot."""

import math
from collections.abc import Callable, Sequence

from chamberd.model.events import Outcome
from chamberd.model.outline import PART_OF_A_CYCLE
from chamberd.model.plan import Plan
from chamberd.model.text import counted, show_exposure, show_total, some
from chamberd.state.decision import (
    Decided,
    projected_exposure,
    required_exposure,
    total_exposure,
)
from chamberd.state.fold import RunState
from chamberd.state.lot import Lot
from chamberd.state.rules import evidence, mean_limits
from chamberd.state.specimen import Specimen

_VOIDED_BY = {"control": "controls", "unstressed": "unstressed parts"}
_WORST_FIRST: tuple[Outcome, ...] = ("invalid", "reject", "continue", "inconclusive", "accept")
_ROUNDING = 1e-6

# Gives one group's evidence at the end of the test, or None while the test goes on.
Shown = Callable[[Lot], Sequence[evidence.Item] | None]


def decide_run(state: RunState, *, ended: bool) -> Decided:
    """Decide by what was earned and read, however the run came to its end."""
    return decide_groups(
        state.lot,
        state.exposure,
        lambda lot: evidence.of_run(state, ended=True, lot=lot) if ended else None,
    )


def decide_groups(lot: Lot, exposure: float, shown: Shown) -> Decided:
    """Decide each tested group, and from those the whole load."""
    plan = lot.plan
    if not plan.groups:
        return decide(lot, exposure, shown(lot))
    own = {}
    for name, group in plan.groups.items():
        members = lot.of_group(name)
        own[name] = decide(members, exposure, None if group.taken_out else shown(members))
        if group.taken_out and own[name].decision != "reject":
            own[name] = Decided("inconclusive", "It was taken out of the test")
    doubt = _of_the_controls(plan, own)
    groups = {name: _despite(own[name], doubt) for name in plan.tested_groups}
    judged = {
        name: one
        for name, one in groups.items()
        if is_judged(plan, name) or one.decision in ("invalid", "reject")
    } or groups
    worst = min(judged.values(), key=lambda one: _WORST_FIRST.index(one.decision))
    alike = [name for name, one in judged.items() if one.decision == worst.decision]
    if len(groups) == 1 or worst.decision == "invalid" or worst == Decided():
        return Decided(worst.decision, worst.reason, groups)
    if worst.decision == "accept":
        return Decided("accept", f"Each judged group is accepted: {some(alike, 10)}", groups)
    more = f". Likewise {some(alike[1:])}" if alike[1:] else ""
    return Decided(worst.decision, f"{alike[0]}: {worst.reason}{more}", groups)


def is_judged(plan: Plan, group: str) -> bool:
    allowed = plan.of_group(group).decision.acceptance_number
    return allowed is not None and not plan.all_groups[group].taken_out


def decide(lot: Lot, exposure: float, shown: Sequence[evidence.Item] | None) -> Decided:
    """Decide one group. `shown` is the evidence at the end of the test, or None before it."""
    allowed = lot.plan.decision.acceptance_number
    failed, suspects = lot.parts("failed"), lot.named("suspect")
    has_nets = any(name in lot.plan.lot.parts for name in lot.specimens)
    count = counted(len(failed), "failed part" if has_nets else "failure")
    met = f"{count}, and the plan allows {allowed}"
    if allowed is not None and len(failed) > allowed:
        return Decided("reject", met)
    if initial := [name for name in lot.named("failed") if _was_bad_at_first(lot, name)]:
        return Decided("reject", f"{some(initial)} failed the initial measurement")
    missed = mean_limits.worst(lot) if allowed is not None else None
    if missed and missed.is_certain and not suspects:
        return Decided("reject", missed.words)
    if shown is None:
        return Decided()
    if allowed is None:
        return Decided("inconclusive", "The plan explores, and sets no rule for acceptance")
    if suspects:
        return Decided("continue", f"A person must rule on the suspect failure of {some(suspects)}")
    if unmet := _unmet(lot, exposure, shown):
        return unmet
    if missed:
        return Decided("inconclusive", missed.words)
    if (needed := required_exposure(lot.plan.decision)) is not None:
        earned = show_total(total_exposure(lot), lot.plan.basis)
        met += f", in {earned} of the {math.ceil(needed):,} needed"
    return Decided("accept", met)


def shortfall(lot: Lot, exposure: float, *, ahead: float = 0.0) -> str | None:
    """Say why a group has had too little test, or return None. `ahead` is exposure to come."""
    plan, rule = lot.plan, lot.plan.decision
    if plan.groups and lot is lot.whole:
        judged = (name for name in plan.tested_groups if is_judged(plan, name))
        short = ((n, shortfall(lot.of_group(n), exposure, ahead=ahead)) for n in judged)
        return next((f"{name}: {why}" for name, why in short if why), None)
    if exposure + ahead < rule.least_duration:
        least = show_exposure(rule.least_duration, plan.basis)
        return f"The exposure is short of the least duration, {least}"
    if (needed := required_exposure(rule)) is not None:
        total = projected_exposure(lot, exposure + ahead) if ahead else total_exposure(lot)
        if total < needed:
            return f"{show_total(total, plan.basis)} are short of the {math.ceil(needed):,} needed"
        return None
    sampled = max(map(plan.specimens_for, plan.recurring_checks), key=len, default=None)
    replaced = {
        old for new, old in plan.lot.replaces.items() if not lot.whole.specimens[new].excluded
    }
    nets: dict[str, list[Specimen]] = {}
    for one in (lot.specimens[name] for name in sampled or plan.lot.specimens):
        if not one.excluded and (one.name not in replaced or one.failure):
            nets.setdefault(plan.part_of(one.name), []).append(one)
    through = sum(
        any(one.standing in ("failed", "suspect") for one in own)
        or all(_sees_it_through(lot, one, exposure, ahead) for one in own)
        for own in nets.values()
    )
    wanted = max(rule.least_specimens or len(nets), (rule.acceptance_number or 0) + 1)
    if through < wanted:
        noun = "parts" if plan.lot.parts else "specimens"
        return f"The plan needs {wanted} {noun} to finish the test, and only {through} do"
    return None


def _of_the_controls(plan: Plan, own: dict[str, Decided]) -> Decided | None:
    """Return what the controls make of an accept, unless they are all shown to be sound."""
    doubts = []
    for name, group in plan.groups.items():
        found, which = own[name], f"{_VOIDED_BY.get(group.role)} ({name})"
        if group.role != "test" and found.decision == "reject":
            doubts.append(
                Decided("invalid", f"The {which} failed, so the test is void: {found.reason}")
            )
        elif group.role != "test" and found.decision != "accept" and is_judged(plan, name):
            doubts.append(Decided(found.decision, f"Of the {which}: {found.reason}"))
    return min(doubts, key=lambda one: _WORST_FIRST.index(one.decision), default=None)


def _despite(own: Decided, doubt: Decided | None) -> Decided:
    return doubt if doubt and (doubt.decision == "invalid" or own.decision == "accept") else own


def _unmet(lot: Lot, exposure: float, shown: Sequence[evidence.Item]) -> Decided | None:
    if refuted := next((item for item in shown if item.status == "refuted"), None):
        claim = evidence.CLAIMS[refuted.item]
        return Decided(
            "inconclusive", f"Not shown: {claim[0].lower()}{claim[1:]}. {refuted.detail}"
        )
    waits = next((item for item in shown if item.status != "shown"), None)
    # Readings that are still to be entered would add to the exposure, so they come first.
    if (not waits or waits.item in evidence.OF_THE_RIG) and (short := shortfall(lot, exposure)):
        return Decided("inconclusive", short)
    return Decided("continue", f"Acceptance waits: {waits.detail}") if waits else None


def _was_bad_at_first(lot: Lot, name: str) -> bool:
    failure = lot.specimens[name].failure
    return bool(failure and failure.initial)


def _sees_it_through(lot: Lot, one: Specimen, exposure: float, ahead: float) -> bool:
    """Whether a specimen has been seen good after all the exposure that the plan gives it."""
    plan, rule, end = lot.plan, lot.plan.decision, exposure + ahead
    until = min(plan.lot.pulls.get(one.name, end), end)
    if not one.survives or (until < end and rule.least_specimens):
        return False
    if plan.all_groups[plan.group_of[one.name]].role == "unstressed":
        return True
    joined = exposure if one.joined_at is None else one.joined_at
    if one.joined_at != 0 and until - joined < (rule.least_duration or end) - _ROUNDING:
        return False
    if ahead or not (one.waived or plan.recurring_checks & one.tracks.keys()):
        return True  # Any entries that it owes are counted apart.
    # A scan partway through the last cycle sees that cycle through.
    slack = PART_OF_A_CYCLE if plan.basis == "cycles" else 0.0
    return (lot.life(one.name).lower or 0.0) >= one.own(until) - slack
