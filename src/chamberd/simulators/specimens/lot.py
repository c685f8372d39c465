"""A seeded lot: a batch for each group, and one for whatever an amendment adds."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from chamberd.model.checks import Check
from chamberd.model.plan import Plan
from chamberd.simulators.specimens.batch import Batch, Grade
from chamberd.simulators.specimens.conditions import Conditions
from chamberd.simulators.specimens.traits import Values


@dataclass
class Share:
    """Specimens that were loaded together, and belong to one group."""

    batch: Batch
    places: list[int]  # In the lot.
    is_stressed: bool
    loaded_at: float = 0.0  # The lot's wear.

    def felt(self, wear: float, conditions: Conditions) -> tuple[float, Conditions]:
        """Return its own wear and climate, given the lot's."""
        return (wear - self.loaded_at, conditions) if self.is_stressed else (0.0, Conditions())


class Lot:
    """In a weak lot the controls are good, and so is the first of several groups on test."""

    def __init__(self, plan: Plan, grade: Grade, seed: int) -> None:
        self.ids, self._grade, self._seed = plan.lot.specimens, grade, seed
        self.shares: list[Share] = []
        for name, group in plan.all_groups.items():
            self._add(plan, name, group.specimens, name if plan.groups else "")

    def load(self, plan: Plan, names: list[str], wear: float) -> list[Share]:
        """Take in specimens that an amendment has added. Return their shares."""
        known, self.ids = len(self.shares), plan.lot.specimens
        for group in dict.fromkeys(plan.group_of[name] for name in names):
            own = tuple(name for name in names if plan.group_of[name] == group)
            self._add(plan, group, own, own[0]).loaded_at = wear
        return self.shares[known:]

    def values(self, quantity: str, wear: float, conditions: Conditions) -> Values:
        """Free of noise. For "breakdown" it is the dielectric strength, in V."""
        return self._gather(lambda one: one.batch.values(quantity, *one.felt(wear, conditions)))

    def results(self, check: Check, wear: float, conditions: Conditions) -> Values:
        """What a perfect meter would give."""
        return self._gather(lambda one: one.batch.results(check, *one.felt(wear, conditions)))

    def with_dendrites(self, ohms: Values, wear: float, hour: int) -> Values:
        def of_share(one: Share) -> Values:
            return one.batch.with_dendrites(ohms[one.places], one.felt(wear, Conditions())[0], hour)

        return self._gather(of_share)

    def _add(self, plan: Plan, group: str, names: tuple[str, ...], salt: str) -> Share:
        own, tested = plan.of_group(group), plan.tested_groups
        own = own.with_changes(lot=own.lot.model_copy(update={"specimens": names}))
        grade: Grade = self._grade if group in (tested[1:] or tested) else "good"
        place = {name: n for n, name in enumerate(self.ids)}
        is_stressed = plan.all_groups[group].role != "unstressed"
        batch = Batch(own, grade, self._seed, salt, beside=plan)
        self.shares.append(Share(batch, [place[name] for name in names], is_stressed))
        return self.shares[-1]

    def _gather(self, values_of: Callable[[Share], Values]) -> Values:
        if len(self.shares) == 1 and len(self.shares[0].places) == len(self.ids):
            return values_of(self.shares[0])
        values = np.ones(len(self.ids))
        for share in self.shares:
            values[share.places] = values_of(share)
        return values
