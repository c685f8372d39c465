"""A guard band must leave room to pass, and should cover the uncertainty of measurement."""

import math
from collections.abc import Iterator

from chamberd.config.rules.common import Setup, caution, checks_made, refuse
from chamberd.model import units
from chamberd.model.checks import Check
from chamberd.model.errors import Problem
from chamberd.model.uncertainty import Measuring
from chamberd.state.rules import criteria


def on_station(setup: Setup) -> Iterator[Problem]:
    found = (
        problem
        for plan in map(setup.plan.of_group, setup.plan.all_groups)
        for name, check in checks_made(plan).items()
        if check.guard_band
        for problem in _problems(Measuring(setup.bench, setup.station, plan, name))
    )
    yield from dict.fromkeys(found)


def _problems(measuring: Measuring) -> Iterator[Problem]:
    check, at = measuring.check, f"checks.{measuring.name}.guard_band"
    assert check.guard_band
    if _leaves_no_room(check):
        yield refuse(at, "it is so wide that no sound specimen could pass", "Make it narrower")
        return
    for limit in filter(math.isfinite, criteria.specified(check, None)):
        budget, shown = measuring.budget(limit), units.show(limit, check.unit)
        if budget.missing:
            cause = f"the bench does not state the accuracy of: {'; '.join(budget.missing)}"
            yield caution(at, cause, "State it, so that the report can show the band to be enough")
        elif (reach := budget.expanded or 0.0) > check.guard_band.at(limit):
            uncertainty = units.show(reach, check.unit, 3)
            cause = f"it is narrower than the expanded uncertainty at {shown}, {uncertainty}"
            yield caution(at, cause, "Make it wider than that, for a risk under 2.5 %")


def _leaves_no_room(check: Check) -> bool:
    low, high = criteria.allowed(check, None)
    if low >= high or (high <= 0 and check.quantity != "voltage"):
        return True
    # A specimen that does not change at all must pass a limit on its change.
    share = check.guard_band.percent / 100 if check.guard_band else 0.0
    rises = check.max_rise is not None and (1 + check.max_rise / 100) * (1 - share) <= 1
    return rises or (check.max_fall is not None and (1 - check.max_fall / 100) * (1 + share) >= 1)
