"""Groups that could not be wired, compared or pulled as the plan says."""

from collections.abc import Iterator

from chamberd.config.rules.common import Setup, caution, checks_made, refuse
from chamberd.model.errors import Problem
from chamberd.model.plan import Plan
from chamberd.model.text import show_exposure, suggest


def in_plan(plan: Plan) -> Iterator[Problem]:
    if not plan.tested_groups:
        yield refuse("groups", "every group is a control", "Leave `role` out of those on test")
    for note in plan.lot.notes:
        yield caution("lot.specimens", note, "Check that the sheet was read as it is meant")
    has_controls = any(group.role == "control" for group in plan.groups.values())
    for name in plan.tested_groups:
        for key, check in checks_made(plan.of_group(name)).items():
            if check.mean and check.mean.of_controls and not has_controls:
                remedy = 'Give a group role = "control"'
                yield refuse(f"checks.{key}.mean.of_controls", "there are no controls", remedy)
    yield from _biases(plan)
    read_at = {plan.exposures[stage.index] for stage in plan.stages if stage.closes_checkpoint}
    for at in sorted(set(plan.lot.pulls.values()) - (read_at - {0.0, plan.exposures[-1]})):
        cause = f"there is no readout at {show_exposure(at, plan.basis)}, short of the end"
        yield refuse("lot.pull", cause, "Add it to the stress's `checkpoint_at`")


def on_station(setup: Setup) -> Iterator[Problem]:
    station, plan = setup.station, setup.plan
    for name, group in plan.groups.items():
        if group.supply and group.supply not in station.further_supplies:
            remedy = 'List it after the first, as in supply = ["first", "second"]'
            remedy = (
                suggest(group.supply, station.further_supplies)
                if station.further_supplies
                else remedy
            )
            cause = f"{group.supply!r} is not among the station's further supplies"
            yield refuse(f"groups.{name}.supply", cause, remedy)
    if plan.further_biases and any(map(setup.bench.is_manual, station.instruments("supply"))):
        cause = "several supplies must go on and off together"
        yield refuse(f"{setup.at}.supply", cause, "Give each of them a driver")


def _biases(plan: Plan) -> Iterator[Problem]:
    of_steps = {segment.bias for segment in plan.segments if segment.bias}
    for name, group in plan.groups.items():
        at = f"groups.{name}"
        if (group.bias or group.supply) and not (of_steps and group.takes_bias):
            remedy = "A group's bias stands in for a step's: give the stress one, or remove this"
            yield refuse(f"{at}.bias", "no step would apply this bias", remedy)
        elif group.bias and not group.supply and of_steps != {group.bias}:
            cause = "one supply gives one voltage, and the step asks for another"
            yield refuse(f"{at}.bias", cause, "Name the group's own in `supply`")
        elif group.supply and plan.further_biases[group.supply] != group.bias:
            cause = f"{group.supply!r} gives another group another bias"
            yield refuse(f"{at}.supply", cause, "Give each bias a supply of its own")
