"""A group's geometric means against their limits."""

from collections.abc import Iterator
from typing import NamedTuple

from chamberd.model import units
from chamberd.model.text import show_exposure
from chamberd.state import means
from chamberd.state.lot import Lot

_ROUNDING = 1 - 1e-12  # A mean that is exactly at its limit passes.


class Miss(NamedTuple):
    words: str
    is_certain: bool  # Otherwise readings that are only bounds leave the limit undecided.


def worst(lot: Lot) -> Miss | None:
    """Return the group's first certain miss, or else its first undecided limit."""
    return min(_misses(lot), key=lambda miss: not miss.is_certain, default=None)


def _misses(lot: Lot) -> Iterator[Miss]:
    plan, fallen = lot.plan, set[str]()
    for one in means.of_group(lot):
        check = plan.checks[one.check]
        if not (limits := check.mean) or not check.judge or one.exposure < check.judged_from:
            continue
        at = f"The geometric mean of {one.check} at {show_exposure(one.exposure, plan.basis)}"
        if limits.at_least:
            value, limit = (units.show(x, check.unit) for x in (one.mean.value, limits.at_least))
            yield from _against(one.mean, limits.at_least, f"{at} is {value}, against ≥ {limit}")
        fallen.discard(one.check)
        if limits.max_fall is not None and one.ratio:
            fallen.add(one.check)
            fall = f"fell {100 * (1 - one.ratio.value):.4g} %, against ≤ {limits.max_fall:g} %"
            yield from _against(one.ratio, 1 - limits.max_fall / 100, f"{at} {fall}")
        if limits.of_controls and plan.tested_groups:
            yield from _against_controls(one, limits.of_controls, at)
    for name, check in plan.checks.items():
        is_made = any(name in checks for checks in lot.record.due.open.values())
        may_fall = check.mean is not None and check.mean.max_fall is not None
        if may_fall and check.judge and is_made and name not in fallen:
            yield Miss(f"The last mean of {name} cannot be compared with its baseline", False)


def _against_controls(one: means.GroupMean, percent: float, at: str) -> Iterator[Miss]:
    if not one.controls:
        yield Miss(f"{at} has no reading of the controls beside it", False)
    elif not (one.mean.most == one.controls.most == float("inf") and one.mean >= one.controls):
        share = means.quotient(one.mean, one.controls)
        words = f"{at} is {100 * share.value:.3g} % of the controls', against ≥ {percent:g} %"
        yield from _against(share, percent / 100, words)


def _against(mean: means.Bounded, limit: float, words: str) -> Iterator[Miss]:
    if mean.most < limit * _ROUNDING:
        yield Miss(words, True)
    elif mean.least < limit * _ROUNDING:
        yield Miss(f"{words}, but readings out of range leave that undecided", False)
