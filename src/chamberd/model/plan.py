"""A plan as it is run and stored: its preset is already applied, and its units are gone."""

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate
from typing import Annotated, Any, Literal, TypeVar

from pydantic import Field, JsonValue

from chamberd.model.checks import Check
from chamberd.model.decision import Decision
from chamberd.model.fields import Band, Hours, Kelvin, Model, Name, Seconds, written_in
from chamberd.model.group import Group
from chamberd.model.lot import Lot
from chamberd.model.outline import Basis, Segment
from chamberd.model.schedule import Stage, expand
from chamberd.model.steps import Step, as_felt
from chamberd.model.working_hours import WorkingHours

T = TypeVar("T")


class Safety(Model):
    """How the test is kept from harming its specimens."""

    ramp_rate: Annotated[float, written_in("K/min"), Field(gt=0)] = 1.0
    over_temperature: Kelvin = 3.0  # Above the band's top, bias and heat go off.
    steady: Seconds = 900  # In tolerance for this long before bias and the clock start or go on.
    drying: Hours = 2  # Warm, dry and unbiased, whenever the specimens may have been wet.
    longest_outage: Hours = 4  # After a longer loss of stress, the test waits for a person.
    # Entries that a step does not wait for get this long, before the specimens go out of reach.
    time_for_entries: Hours = 24


class Deviation(Model):
    """A departure from the method. `key` is where the plan makes it."""

    key: str
    method: str
    plan: str
    reason: str = ""


class Report(Model):
    """What a report states but no instrument knows."""

    laboratory: str = ""
    address: str = ""
    customer: str = ""
    order: str = ""
    engineer: str = ""
    sampling: str = ""
    condition: str = ""  # Of the items, on receipt.
    preparation: str = ""
    # Whether the test is valid only if its last readings are normal, and within ± 3σ.
    normality: bool = False


class Plan(Model):
    name: Name
    preset: str | None = None
    preset_revision: int = 1  # Filled in from the preset.
    method: str = ""  # The procedure's title and source.
    station: str | None = None  # May be left out on a bench with one station.
    # A specimen that is bad at the start rejects a qualification, but only leaves a life test.
    purpose: Literal["life", "qualification"] = "life"
    inputs: dict[str, JsonValue] = {}  # The facts that the preset asked for, as written.
    lot: Lot
    groups: dict[Name, Group] = {}  # With none, the whole lot is one group.
    poll_every: Annotated[Seconds, Field(gt=0)] = 60
    checks: dict[Name, Check]
    steps: dict[Name, Step]
    sequence: Annotated[tuple[str, ...], Field(min_length=1)]
    decision: Decision = Decision()
    safety: Safety = Safety()
    working_hours: WorkingHours | None = None  # Readouts that need a person are kept to them.
    report: Report = Report()
    unconfirmed: dict[str, str] = {}  # Key → the preset's figure there, which nobody has checked.
    deviations: tuple[Deviation, ...] = ()
    is_amended: bool = False  # It then also holds what its file no longer lists.

    @cached_property
    def stages(self) -> tuple[Stage, ...]:
        return expand(self.steps, self.sequence)

    @cached_property
    def basis(self) -> Basis:
        """What exposure is counted in: whatever the last stress is counted in."""
        return next(
            (stage.stress for stage in self.stages if stage.earns and stage.stress), "hours"
        )

    @cached_property
    def duration(self) -> float:
        """The exposure of the whole test, at most."""
        return sum(stage.amount for stage in self.stages if stage.earns)

    @cached_property
    def segments(self) -> tuple[Segment, ...]:
        """Each set of conditions that the test holds, once."""
        return tuple(dict.fromkeys(segment for stage in self.stages for segment in stage.segments))

    @cached_property
    def recurring_checks(self) -> frozenset[str]:
        """The required checks measured once exposure has begun. Survivors earn up to these."""
        first = next((stage.index for stage in self.stages if stage.earns), len(self.stages))
        return frozenset(
            check
            for stage in self.stages[first:]
            for check in stage.checks
            if self.checks[check].required and (self.checks[check].path or not stage.by_person)
        )

    @cached_property
    def final_checks(self) -> tuple[str, ...]:
        """The required checks that are read at rest once all the stress is over."""
        last = max((stage.index for stage in self.stages if stage.stress), default=-1)
        read = (check for stage in self.stages[last + 1 :] for check in stage.readings)
        return tuple(check for check in dict.fromkeys(read) if self.checks[check].required)

    @cached_property
    def exposures(self) -> tuple[float, ...]:
        """The exposure at the end of each stage."""
        amounts = (stage.amount if stage.earns else 0.0 for stage in self.stages)
        return tuple(round(total, 6) for total in accumulate(amounts))

    def opens_checkpoint(self, stage: Stage) -> bool:
        """Whether a stage is the first of its checkpoint to take readings."""
        before = (one for one in self.stages[: stage.index] if one.checkpoint == stage.checkpoint)
        return bool(stage.readings) and not any(one.readings for one in before)

    def pause_after(self, exposure: float) -> float:
        """Return the exposure at which the stress next pauses or ends."""
        return next((end for end in self.exposures if end > exposure + 1e-6), exposure)

    def with_changes(self, **changes: Any) -> "Plan":
        """Return a copy. Unlike `model_copy`, it keeps no cached stages."""
        kept: dict[str, Any] = {key: getattr(self, key) for key in Plan.model_fields}
        return Plan.model_construct(**kept | changes)

    @cached_property
    def all_groups(self) -> dict[str, Group]:
        return self.groups or {self.lot.id: Group(specimens=self.lot.specimens)}

    @cached_property
    def tested_groups(self) -> tuple[str, ...]:
        """The groups that the test is about, as against its controls."""
        return tuple(name for name, group in self.all_groups.items() if group.role == "test")

    @cached_property
    def group_of(self) -> dict[str, str]:
        """Each specimen's group."""
        return {one: name for name, group in self.all_groups.items() for one in group.specimens}

    def part_of(self, specimen: str) -> str:
        return self.lot.parts.get(specimen, specimen)

    def parts_among(self, specimens: Sequence[str]) -> list[str]:
        return list(dict.fromkeys(map(self.part_of, specimens)))

    def of_group(self, name: str) -> "Plan":
        """Return the test as one group has it: its specimens, bias, limits and decision."""
        return self._group_plans[name] if self.groups else self

    def of_specimen(self, specimen: str) -> "Plan":
        return self._group_plans[self.group_of[specimen]] if self.groups else self

    def check_for(self, specimen: str, check: str) -> Check:
        return self.of_specimen(specimen).checks[check]

    def specimens_for(self, check: str) -> tuple[str, ...]:
        """Return those that a check is made on. A sample is the first parts of each group."""
        if (size := self.checks[check].sample) is None:
            return self.lot.specimens
        sampled = {
            part
            for group in self.all_groups.values()
            for part in self.parts_among(group.specimens)[:size]
        }
        for new, old in self.lot.replaces.items():
            sampled |= {self.part_of(new)} if self.part_of(old) in sampled else set()
        return tuple(one for one in self.lot.specimens if self.part_of(one) in sampled)

    @cached_property
    def places(self) -> dict[str, int]:
        """Each specimen's place in the order of the fixture's channels."""
        return {one: self.lot.places.get(one, n) for n, one in enumerate(self.lot.specimens)}

    def wired_to(self, contacts: Sequence[T]) -> dict[str, T]:
        """Return each specimen's own among a path's channels, or among its loop relays."""
        return {one: contacts[n] for one, n in self.places.items() if n < len(contacts)}

    @cached_property
    def further_biases(self) -> dict[str, Band | None]:
        """The supplies that groups name, each with its bias. None means the step's own."""
        fed = (group for group in self.groups.values() if group.takes_bias)
        return {group.supply: group.bias for group in fed if group.supply}

    def biases(self, first_supply: str | None, segment: Segment) -> dict[str, Band]:
        """Return the band of each supply that is on in a segment, the station's first one first."""
        if not segment.bias:
            return {}
        further = {name: band or segment.bias for name, band in self.further_biases.items()}
        return {first_supply or "": segment.bias} | further

    def baseline_stage(self, check: str) -> Stage | None:
        """Return the readout that a check names as its baseline, if it names one."""
        named = self.checks[check].baseline
        reading = [s for s in self.stages if check in s.readings] if named is not None else []
        by_name = [stage for stage in reading if stage.name == named]
        by_exposure = [stage for stage in reading if self.exposures[stage.index] == named]
        return next(iter(by_name or reversed(by_exposure)), None)

    @cached_property
    def _group_plans(self) -> dict[str, "Plan"]:
        return {name: self._plan_of(name, group) for name, group in self.groups.items()}

    def _plan_of(self, name: str, group: Group) -> "Plan":
        def is_watched(check: str) -> bool:
            needs_bias = self.checks[check].path == "insulation"
            return group.role != "unstressed" and (group.takes_bias or not needs_bias)

        def bias(band: Band) -> Band | None:
            return (group.bias or band) if group.takes_bias else None

        is_tested = group.role == "test"
        places = {one: self.places[one] for one in group.specimens}
        return self.with_changes(
            lot=self.lot.model_copy(update={"specimens": group.specimens, "places": places}),
            groups={name: group},
            checks=self.checks | group.checks,
            steps={key: as_felt(step, bias, is_watched) for key, step in self.steps.items()},
            decision=group.decision or (self.decision if is_tested else Decision()),
            purpose=self.purpose if is_tested else "qualification",
        )
