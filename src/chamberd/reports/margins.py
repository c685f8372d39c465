"""How near each result lies to its limits, given the uncertainty of measurement."""

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache
from statistics import median_low
from typing import NamedTuple

from chamberd.model.plan import Plan
from chamberd.model.quantities import QUANTITIES
from chamberd.model.uncertainty import Budget, Measuring
from chamberd.reports.evidence import Evidence, Grouped
from chamberd.state.rules import criteria


class Limit(NamedTuple):
    """One limit of one check, with the groups that share it."""

    check: str
    groups: list[Grouped]
    value: float
    baseline: float | None  # If the limit is a change: the median one, for which it is worked out.
    budget: Budget
    guard_band: float


class Margins:
    def __init__(self, run: Evidence) -> None:
        self._run = run
        self._zones = lru_cache(maxsize=None)(self._zones_of)
        self.limits = list(self._limits())

    def is_near(self, specimen: str, check: str, value: float | None) -> bool:
        """Whether a value is within the expanded uncertainty of one of that specimen's limits."""
        run = self._run
        relative = run.plan.check_for(specimen, check).relative
        baseline = run.lot.track(specimen, check).baseline if relative else None
        zones = self._zones(run.plan.group_of[specimen], check, baseline)
        return value is not None and any(abs(value - limit) <= reach for limit, reach in zones)

    @cached_property
    def near(self) -> tuple[list[str], list[str]]:
        """The specimens that passed that narrowly, and those that failed that narrowly."""
        passed, failed = [], []
        checks = {one.check for one in self.limits if one.budget.expanded}
        for name, one in self._run.lot.specimens.items():
            if one.failure and (bad := one.tracks[one.failure.check].first_bad):
                failed += [name] * self._failed_narrowly(name, one.failure.check, bad.value or 0.0)
            elif any(
                span.verdict and self.is_near(name, check, end.value)
                for check in checks
                for span in self._run.spans(check, name)
                for end in (span.least, span.most)
            ):
                passed.append(name)
        return passed, failed

    def _failed_narrowly(self, specimen: str, name: str, value: float) -> bool:
        run = self._run
        plan = run.plan.of_specimen(specimen)
        then = plan.with_changes(checks=plan.checks | {name: run.failed_by(specimen)})
        limits = self._at(then, name, run.lot.track(specimen, name).baseline)
        return any(
            abs(value - at) <= budget.expanded for at, _, budget in limits if budget.expanded
        )

    def _zones_of(
        self, group: str, check: str, baseline: float | None
    ) -> list[tuple[float, float]]:
        budgets = (
            (value, budget.expanded)
            for value, _, budget in self._at(self._run.plan.of_group(group), check, baseline)
        )
        return [(value, reach) for value, reach in budgets if reach]

    def _at(
        self, plan: Plan, name: str, baseline: float | None
    ) -> Iterator[tuple[float, float | None, Budget]]:
        """Yield each limit, the baseline if it follows from that, and the budget there."""
        info = self._run.info
        check, measuring = plan.checks[name], Measuring(info.bench, info.station, plan, name)
        if not check.limits() or QUANTITIES[check.quantity].defects:
            return
        fixed = criteria.specified(check, None)
        for value in filter(math.isfinite, criteria.specified(check, baseline)):
            origin = None if value in fixed else baseline
            yield value, origin, measuring.budget(value, origin)

    def _limits(self) -> Iterator[Limit]:
        for name in self._run.plan.checks:
            alike: dict[str, list[Grouped]] = {}
            for one in self._run.groups:
                if any(name in specimen.tracks for specimen in one.lot.specimens.values()):
                    how = one.plan.checks[name], name in self._run.scans and one.group.bias
                    alike.setdefault(repr(how), []).append(one)
            for groups in alike.values():
                check = groups[0].plan.checks[name]
                tracks = (g.lot.track(s, name) for g in groups for s in g.lot.specimens)
                firsts = [track.baseline for track in tracks if track.baseline is not None]
                typical = median_low(firsts) if firsts else None
                for value, origin, budget in self._at(groups[0].plan, name, typical):
                    guard = check.guard_band.at(value) if check.guard_band else 0.0
                    yield Limit(name, groups, value, origin, budget, guard)
                if check.judge and check.mean and not check.limits():
                    yield from self._of_a_mean(name, groups, typical)

    def _of_a_mean(
        self, name: str, groups: list[Grouped], typical: float | None
    ) -> Iterator[Limit]:
        """The meter's error is common to all of a group's readings, so their mean has it too."""
        info, plan = self._run.info, groups[0].plan
        mean = plan.checks[name].mean
        assert mean
        measuring = Measuring(info.bench, info.station, plan, name)
        if mean.at_least:
            yield Limit(name, groups, mean.at_least, None, measuring.budget(mean.at_least), 0.0)
        if mean.max_fall is not None and typical:
            value = typical * (1 - mean.max_fall / 100)
            yield Limit(name, groups, value, typical, measuring.budget(value, typical), 0.0)


@lru_cache(maxsize=1)
def margins(run: Evidence) -> Margins:
    return Margins(run)
