"""What each instrument finds at its terminals, given where one station's relays are."""

import math
from collections.abc import Callable, Iterable

from chamberd.model.fixture import Contact
from chamberd.model.plan import Plan
from chamberd.model.quantities import PathName
from chamberd.model.steps import Stress
from chamberd.simulators.devices import Supply
from chamberd.simulators.rig.leads import Leads, Part
from chamberd.simulators.specimens import Specimens

_POWERED_SHARE = 0.3  # Of the plan's current limit, what a lot with no bias resistors draws.
_SHORTED_BUS = 1e3  # Siemens.


class Circuit:
    def __init__(
        self,
        plan: Plan,
        specimens: Specimens,
        supply: Supply | None,
        leads: dict[PathName, Leads],
        witness: Callable[[int, str, float], None],
    ) -> None:
        """`witness` is told the specimen, quantity and noise-free value behind each reading."""
        self.specimens, self.supply, self.leads, self._witness = specimens, supply, leads, witness
        self.bus_shorted = False  # A fault.
        insulation = leads.get("insulation")
        self._bus = insulation if insulation and insulation.path.common_bus else None
        self._powered_load = _powered_load(plan)
        self._needs_power = _read_only_under_bias(plan, "voltage")
        self._bus_load_for: tuple[object, float] = (None, 0.0)

    @property
    def bias(self) -> float:
        """What the supply puts on the specimens."""
        return self.supply.output if self.supply and self._fed else 0.0

    def supply_load(self) -> float:
        if self.bus_shorted:
            return _SHORTED_BUS
        if not self._fed:
            return 0.0
        return self._bus_load(self._bus) if self._bus else self._powered_load

    def source_load(self, name: PathName) -> float:
        """Siemens, as the path's own meter or tester finds them."""
        leads = self.leads[name]
        if not leads.engaged or leads.cut:
            return 0.0
        if leads.path.common_bus:
            return self._bus_load(leads)
        return self._conductance(leads, leads.connected)

    def ammeter_current(self) -> float:
        return (self.leads["insulation"].source or self.bias) * self.selected_conductance()

    def selected_conductance(self) -> float:
        leads = self.leads["insulation"]
        if leads.cut or not leads.connected:
            return 0.0
        siemens = self._conductance(leads, leads.connected)
        ohms = 1 / siemens - leads.path.series_resistance if siemens else math.inf
        self._saw(leads.connected, "insulation_resistance", ohms)
        return siemens

    def strength(self) -> float:
        strengths = self.specimens.values("breakdown")
        parts = self._reached("withstand")
        return min((float(strengths[p]) for p in parts if isinstance(p, int)), default=math.inf)

    def admittance(self, hertz: float) -> tuple[float, float]:
        """Farads and siemens in parallel."""
        parts, farads, siemens = self._reached("capacitance"), 0.0, 0.0
        for part in parts:
            if isinstance(part, int):
                own = self._value(part, "capacitance")
                siemens += math.tau * hertz * own * self._value(part, "dissipation_factor")
                siemens += 1 / self._value(part, "insulation_resistance")
                farads += own
            else:
                farads += part.capacitance or 0.0
                siemens += 1 / part.resistance if part.resistance else 0.0
        if farads:
            self._saw(parts, "capacitance", farads)
            self._saw(parts, "dissipation_factor", siemens / (math.tau * hertz * farads))
        return farads, siemens

    def part_at(self, contact: Contact) -> Part | None:
        """What a multimeter reaches when it reads that channel."""
        leads = self.leads["continuity"]
        if leads.cut or not leads.engaged:
            return None
        return leads.parts.get(contact, leads.by_hand)

    def resistance(self, part: Part) -> float:
        leads = self.leads["continuity"].path.series_resistance
        if not isinstance(part, int):
            return leads + (math.inf if part.resistance is None else part.resistance)
        self._witness(part, "resistance", ohms := self._value(part, "resistance"))
        return leads + ohms

    def voltage(self, part: Part) -> float:
        if not isinstance(part, int) or (self._needs_power and not self.bias):
            return 0.0
        self._witness(part, "voltage", volts := self._value(part, "voltage"))
        return volts

    @property
    def _fed(self) -> bool:
        return not (self._bus and self._bus.replaces_supply)

    def _reached(self, name: PathName) -> frozenset[Part]:
        leads = self.leads[name]
        return leads.connected if leads.engaged and not leads.cut else frozenset()

    def _value(self, specimen: int, quantity: str) -> float:
        return float(self.specimens.values(quantity)[specimen])

    def _conductance(self, leads: Leads, parts: Iterable[Part]) -> float:
        ohms = [
            self._value(part, "insulation_resistance") if isinstance(part, int) else part.resistance
            for part in parts
        ]
        series = leads.path.series_resistance
        return leads.leakage + math.fsum(1 / max(r + series, 1e-3) for r in ohms if r is not None)

    def _bus_load(self, leads: Leads) -> float:
        """Every part draws from the bus: a return that is not selected is grounded."""
        specimens = self.specimens
        # A supply asks at every poll, but the load moves only with the lot's wear and wetness.
        state = round(specimens.wear.total, 3), *map(round, specimens.conditions), specimens.film
        if self._bus_load_for[0] != state:
            ohms = specimens.values("insulation_resistance")
            lot = float((1 / (ohms + leads.path.series_resistance)).sum())
            self._bus_load_for = state, lot + self._conductance(leads, leads.path.references)
        return self._bus_load_for[1]

    def _saw(self, parts: frozenset[Part], quantity: str, value: float) -> None:
        if len(parts) == 1 and isinstance(part := next(iter(parts)), int):
            self._witness(part, quantity, value)


def _powered_load(plan: Plan) -> float:
    biased = [step for step in plan.steps.values() if isinstance(step, Stress)]
    most = [step.current_limit / step.bias.high for step in biased if step.bias and step.bias.high]
    return _POWERED_SHARE * min(most, default=0.0)


def _read_only_under_bias(plan: Plan, quantity: str) -> bool:
    """Otherwise the specimens must have some power of their own."""
    return all(
        isinstance(stage.step, Stress) and stage.step.bias
        for stage in plan.stages
        if any(plan.checks[name].quantity == quantity for name in stage.checks)
    )
