"""The uncertainty of one reading, by the GUM's law of propagation, from what the bench states.

The terms are taken as independent. One that the bench does not state is named, and never guessed.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from chamberd.model import units
from chamberd.model.bench import METER_FOR, Bench, Station
from chamberd.model.checks import Check
from chamberd.model.fixture import Path
from chamberd.model.plan import Plan
from chamberd.model.quantities import ENVIRONMENT_UNITS, QUANTITIES

COVERAGE = 2  # The factor k, for about 95 %.
_UNITS = {name: one.unit for name, one in QUANTITIES.items()} | ENVIRONMENT_UNITS | {"current": "A"}


class Term(NamedTuple):
    source: str
    stated: str = ""
    size: float | None = None  # In the reading's unit. None if the bench does not state it.
    k: float | None = None  # With none, the error is equally likely anywhere within ± size.

    @property
    def standard(self) -> float:
        return (self.size or 0.0) / (self.k or math.sqrt(3))


@dataclass(frozen=True)
class Budget:
    terms: tuple[Term, ...]  # The meter's comes first.

    @property
    def expanded(self) -> float | None:
        """None without the meter's term. If any other is `missing`, this is only a lower bound."""
        if self.terms[0].size is None:
            return None
        return COVERAGE * math.hypot(*(term.standard for term in self.terms))

    @property
    def missing(self) -> list[str]:
        return [term.source for term in self.terms if term.size is None]


@dataclass(frozen=True)
class Measuring:
    """One check of one group's plan, as a station makes it."""

    bench: Bench
    station: Station
    plan: Plan
    name: str

    @property
    def check(self) -> Check:
        return self.plan.checks[self.name]

    def budget(self, value: float, baseline: float | None = None) -> Budget:
        """Return the budget at a value, for the worst of the ways in which the check is made.

        Give the `baseline` if the value is a limit that was worked out from it.
        """
        budgets = [Budget(tuple(terms)) for terms in self._ways(value)]
        worst = max(budgets, key=lambda one: (one.expanded is None, len(one.missing), one.expanded))
        if not baseline or not (first := self.budget(baseline).expanded) or not worst.expanded:
            return worst
        stated = (
            f"{show_uncertainty(first, self.check.unit)} at {units.show(baseline, self.check.unit)}"
        )
        carried = Term("The first reading", stated, first * abs(value / baseline), COVERAGE)
        return Budget((*worst.terms, carried))

    def _ways(self, value: float) -> Iterator[list[Term]]:
        check, bench, stages = self.check, self.bench, self.plan.stages
        meters = self.station.instruments(METER_FOR[check.path]) if check.path else ()
        path = self.station.fixture.paths.get(check.path) if check.path else None
        automatic = [name for name in meters if not bench.is_manual(name)]
        by_person = {stage.by_person for stage in stages if self.name in stage.readings}
        if True in by_person or not automatic or not path:
            yield [self._by_hand(value, meters)]
        biases = {s.bias.named for s in self.plan.segments if s.bias and self.name in s.watch}
        is_scanned = any(self.name in stage.watch for stage in stages)
        for meter in automatic if path and (False in by_person or is_scanned) else ():
            assert path
            if check.path != "insulation":
                yield list(self._direct(meter, path, value))
                continue
            if False in by_person or not biases:
                yield list(self._insulation(meter, path, value, meter, abs(check.voltage or 0.0)))
            for volts in biases:
                group = next(iter(self.plan.all_groups.values()))
                supply = group.supply or self.station.supply or ""
                yield list(self._insulation(meter, path, value, supply, volts))
        if not (by_person or is_scanned):
            yield [Term("The meter")]

    def _by_hand(self, value: float, meters: tuple[str, ...]) -> Term:
        """A person reads at the specimen, so the fixture has no part in it."""
        quantity = self.check.quantity.removeprefix("insulation_")
        for name in meters or self.bench.instruments:
            term = stated(self.bench, name, quantity, value)
            if self.bench.is_manual(name) and term.size is not None:
                return term
        return Term("The instrument that a person read")

    def _direct(self, meter: str, path: Path, value: float) -> Iterator[Term]:
        if self.check.quantity != "resistance":
            yield stated(self.bench, meter, self.check.quantity, value)
            return
        yield stated(self.bench, meter, "resistance", value + path.series_resistance)
        yield from _of_the_fixture(path, value, "The leads")

    def _insulation(
        self, meter: str, path: Path, value: float, source: str, volts: float
    ) -> Iterator[Term]:
        """R = V / I − Rs, so a share of V or of I is that share of R + Rs."""
        total = value + path.series_resistance
        whole = stated(self.bench, meter, "resistance", total)
        if source == meter and whole.size is not None:
            yield whole
        elif not (volts and total):
            yield Term(f"{meter}, current")
        else:
            yield stated(self.bench, meter, "current", volts / total, total**2 / volts)
            yield stated(self.bench, source, "voltage", volts, total / volts)
        yield from _of_the_fixture(path, value, "The series resistor")
        if not path.isolation:
            yield Term("Leakage in the fixture")


def stated(bench: Bench, name: str, quantity: str, value: float, weight: float = 1.0) -> Term:
    """Return an instrument's own term. `weight` turns its unit into the reading's."""
    source = f"{name}, {quantity.replace('_', ' ')}"
    instrument = bench.instruments.get(name)
    if not (accuracy := instrument and instrument.accuracy.at(quantity, value)):
        return Term(source)
    words = accuracy.show(_UNITS[quantity])
    return Term(source, words, accuracy.at(value) * weight, accuracy.k)


def show_uncertainty(size: float, unit: str) -> str:
    """Write it to two figures, as the GUM asks."""
    return units.show(float(f"{size:.2g}"), unit)


def _of_the_fixture(path: Path, value: float, in_series: str) -> Iterator[Term]:
    if (ohms := path.series_resistance) and (percent := path.series_tolerance) is not None:
        yield Term(in_series, f"{units.show(ohms, 'Ω')} ± {percent:g} %", ohms * percent / 100)
    elif ohms:
        yield Term(in_series)
    if path.isolation:
        # Leakage is in parallel, is not corrected for, and may be anything up to this.
        words = f"isolation of {units.show(path.isolation, 'Ω')}"
        yield Term("Leakage in the fixture", words, (value + ohms) ** 2 / path.isolation)
