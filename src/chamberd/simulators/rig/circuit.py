"""What each instrument finds at its terminals, given where one station's relays are."""

import math
from collections.abc import Callable, Iterable

from chamberd.model.plan import Plan
from chamberd.model.quantities import PathName
from chamberd.simulators.devices import Supply
from chamberd.simulators.rig.leads import Leads, Part
from chamberd.simulators.rig.wiring import Wiring
from chamberd.simulators.specimens import Specimens

_POWERED_SHARE = 0.3  # Of the plan's current limit, what a lot with no bias resistors draws.
_SHORTED_BUS = 1e3  # Siemens.
_LEAST_OHMS = 1e-6


class Circuit:
    def __init__(
        self,
        plan: Plan,
        specimens: Specimens,
        supply: Supply | None,
        leads: dict[PathName, Leads],
        wiring: Wiring,
        witness: Callable[[int, str, float], None],
    ) -> None:
        """`witness` is told the specimen, quantity and noise-free value behind each reading."""
        self.specimens, self.supply, self.leads, self._witness = specimens, supply, leads, witness
        self.wiring = wiring
        insulation = leads.get("insulation")
        self._bus = insulation if insulation and insulation.path.common_bus else None
        self._powered_load = _powered_load(plan)
        self._needs_power = _read_only_under_bias(plan, "voltage")
        self._bus_load_for: tuple[object, dict[Supply | None, float]] = (None, {})
        self.further: list[Supply] = []  # Each has a bus of its own.
        self.fed_by: dict[int, Supply | None] = {}  # The specimens that are not on the first's.

    @property
    def bias(self) -> float:
        """The voltage that the supply puts on the specimens."""
        return self.supply.output if self.supply and self._fed else 0.0

    @property
    def highest_bias(self) -> float:
        return max([abs(self.bias), *map(self.bias_from, self.further)])

    def bias_from(self, supply: Supply | None) -> float:
        """Return the voltage on one supply's bus. Each changes over with the first."""
        if supply is self.supply:
            return self.bias
        changed_over = self._bus and self._bus.replaces_supply
        return supply.output if supply and supply.is_wired and not changed_over else 0.0

    def further_load(self, supply: Supply) -> float:
        if self._bus:
            return 0.0 if self._bus.replaces_supply else self._bus_loads(self._bus).get(supply, 0.0)
        return self._powered_load

    def supply_load(self) -> float:
        if self.wiring.bus_shorted and not self.wiring.bias_lead_off:
            return _SHORTED_BUS
        if not self._fed:
            return 0.0
        return self._bus_loads(self._bus)[self.supply] if self._bus else self._powered_load

    def unbiased(self) -> frozenset[int]:
        """The specimens that get no bias from the common bus, because their own lead is off."""
        return frozenset(self._bus.unwired() if self._bus and self.wiring.leads_off else ())

    def source_load(self, name: PathName) -> float:
        """The conductance, in siemens, that the path's own meter or tester drives."""
        leads = self.leads[name]
        if not leads.engaged or leads.cut:
            return 0.0
        if leads.path.common_bus:
            return math.fsum(self._bus_loads(leads).values())
        return self._conductance(leads, leads.connected)

    def ammeter_current(self) -> float:
        leads = self.leads["insulation"]
        buses = (self.fed_by.get(p, self.supply) for p in leads.connected if isinstance(p, int))
        bias = max(map(self.bias_from, buses), default=self.bias)
        return (leads.source or bias) * self.selected_conductance()

    def selected_conductance(self) -> float:
        leads = self.leads["insulation"]
        if leads.cut or not leads.connected:
            return 0.0
        siemens = self._conductance(leads, leads.connected)
        ohms = 1 / siemens - leads.path.series_resistance if siemens else math.inf
        self._saw(leads, leads.connected, "insulation_resistance", ohms)
        return siemens

    def strength(self) -> float:
        strengths = self.specimens.values("breakdown")
        parts = self._reached("withstand")
        return min((float(strengths[p]) for p in parts if isinstance(p, int)), default=math.inf)

    def admittance(self, hertz: float) -> tuple[float, float]:
        """Farads and siemens in parallel."""
        leads = self.leads["capacitance"]
        parts, farads, siemens = self._reached("capacitance"), 0.0, 0.0
        for part in parts:
            if isinstance(part, int):
                own = self._value(part, "capacitance")
                siemens += math.tau * hertz * own * self._value(part, "dissipation_factor")
                siemens += 1 / self._ohms(leads, part, "insulation_resistance")
                farads += own
            else:
                farads += part.capacitance or 0.0
                siemens += 1 / part.resistance if part.resistance else 0.0
        if farads:
            self._saw(leads, parts, "capacitance", farads)
            self._saw(leads, parts, "dissipation_factor", siemens / (math.tau * hertz * farads))
        return farads, siemens

    def resistance(self, parts: frozenset[Part]) -> float:
        """What a multimeter reads on these parts. There are several only if a relay is stuck."""
        leads = self.leads["continuity"]
        siemens = math.fsum(1 / self._ohms(leads, part, "resistance") for part in parts)
        ohms = (1 / siemens if siemens else math.inf) + leads.excess_resistance(parts)
        self._saw(leads, parts, "resistance", ohms)
        return leads.path.series_resistance + ohms

    def voltage(self, parts: frozenset[Part]) -> float:
        if self._needs_power and not self.bias:
            return 0.0
        outputs = [self._value(part, "voltage") for part in parts if isinstance(part, int)]
        volts = math.fsum(outputs) / len(parts)
        self._saw(self.leads["continuity"], parts, "voltage", volts)
        return volts

    @property
    def _fed(self) -> bool:
        parted = self.wiring.bias_lead_off or (self.supply and not self.supply.is_wired)
        return not (parted or (self._bus and self._bus.replaces_supply))

    def _reached(self, name: PathName) -> frozenset[Part]:
        leads = self.leads[name]
        return leads.connected if leads.engaged and not leads.cut else frozenset()

    def _value(self, specimen: int, quantity: str) -> float:
        return float(self.specimens.values(quantity)[specimen])

    def _loop_conductance(self, leads: Leads, specimen: int) -> float:
        """Of the loop resistors across this specimen. Only continuity has pads of its own."""
        closed = {
            contact: 1 / (other.path.loop_resistance or math.inf)
            for other in self.leads.values()
            if (other.name == "continuity") == (leads.name == "continuity")
            for contact, looped in other.looped.items()
            if looped == specimen
        }
        return math.fsum(closed.values())

    def _ohms(self, leads: Leads, part: Part, quantity: str) -> float:
        if not isinstance(part, int):
            return math.inf if part.resistance is None else max(part.resistance, _LEAST_OHMS)
        own = max(self._value(part, quantity), _LEAST_OHMS)
        return own / (1 + own * self._loop_conductance(leads, part))

    def _conductance(self, leads: Leads, parts: Iterable[Part]) -> float:
        series = leads.path.series_resistance
        ohms = (self._ohms(leads, part, "insulation_resistance") + series for part in parts)
        return leads.leakage + math.fsum(1 / each for each in ohms)

    def _bus_loads(self, leads: Leads) -> dict[Supply | None, float]:
        """Return each supply's. Every part draws: a return that is not selected is grounded."""
        specimens = self.specimens
        # The supply asks at every poll, so the sum is kept until the lot has noticeably changed.
        celsius, _, soak = specimens.conditions
        climate = round(celsius), round(soak, 2), specimens.film
        state = round(specimens.wear.total, 3), climate, specimens.unbiased
        if self._bus_load_for[0] != state:
            each = 1 / (specimens.values("insulation_resistance") + leads.path.series_resistance)
            loads = {self.supply: self._conductance(leads, leads.path.references)}
            for place in leads.channels or range(len(each)):
                supply = self.fed_by.get(place, self.supply)
                own = 0.0 if place in specimens.unbiased else float(each[place])
                loads[supply] = loads.get(supply, 0.0) + own
            self._bus_load_for = state, loads
        return self._bus_load_for[1]

    def _saw(self, leads: Leads, parts: frozenset[Part], quantity: str, value: float) -> None:
        """Tell the referee, if the meter is on one specimen and nothing else."""
        alone = next(iter(parts)) if len(parts) == 1 else None
        if isinstance(alone, int) and not self._loop_conductance(leads, alone):
            self._witness(alone, quantity, value)


def _powered_load(plan: Plan) -> float:
    most = [s.current_limit / s.bias.high for s in plan.segments if s.bias and s.bias.high]
    return _POWERED_SHARE * min(most, default=0.0)


def _read_only_under_bias(plan: Plan, quantity: str) -> bool:
    """Whether the plan reads it only with the bias on. If not, specimens power themselves."""
    return all(
        stage.has_bias
        for stage in plan.stages
        if any(plan.checks[name].quantity == quantity for name in stage.checks)
    )
