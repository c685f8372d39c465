"""Follows the voltage on every relay and specimen of a station, and reports what does harm."""

from chamberd.model.plan import Plan
from chamberd.simulators.referee.hazards import Harm, Hazards
from chamberd.simulators.rig.circuit import Circuit
from chamberd.simulators.rig.leads import Charge, Leads, Part
from chamberd.simulators.world import ROOM_TEMPERATURE, World

HARMLESS = 5.0  # Volts that neither wear a relay nor upset a meter.
_SELF_DISCHARGE = 600.0  # The time constant of a part that is left charged, in seconds.
_OVERHEATED = 5.0  # K past the plan's own over-temperature trip.


class Guard:
    def __init__(
        self, world: World, station: str, plan: Plan, circuit: Circuit, hazards: Hazards
    ) -> None:
        self._world, self._station, self._circuit, self._hazards = world, station, circuit, hazards
        self.controls_heat = True  # Whether software can turn the chamber off.
        bus = circuit.leads.get("insulation")
        self._bias = Charge(world, bus.charge.lag if bus else 0.0)
        self._left_charged: dict[Part, Charge] = {}
        self.follow_plan(plan)

    def follow_plan(self, plan: Plan) -> None:
        self._ids = plan.lot.specimens
        self._dew_is_meant = any(stage.dew and stage.has_bias for stage in plan.stages)
        self._most_bias = max((s.bias.high for s in plan.segments if s.bias), default=HARMLESS)
        self._hottest = _hottest(plan) + plan.safety.over_temperature + _OVERHEATED
        # A plan that scans a path under bias says that its meter floats, and can stand it.
        self._floating = {plan.checks[c].path for s in plan.segments if s.bias for c in s.watch}

    def review(self) -> None:
        """Called whenever a relay, a clip or a source has changed."""
        for leads in self._circuit.leads.values():
            self._review_relays(leads)
        self._follow_sources()
        if (bias := abs(self._circuit.bias)) > self._most_bias:
            self._report(Harm.RATING_EXCEEDED, f"{bias:.0f} V of bias is more than the plan's")
        for leads in self._circuit.leads.values():
            self._review_voltages(leads)
        self._review_climate(gradual=False)

    def follow(self) -> None:
        """Called as time passes."""
        self._review_climate(gradual=True)

    def ohmmeter_touches(self, part: Part) -> None:
        """Called when a multimeter's own scanner has read this part."""
        self._review_meter(self._circuit.leads["continuity"], part)

    def _follow_sources(self) -> None:
        self._bias.follow(self._circuit.highest_bias)
        for leads in self._circuit.leads.values():
            leads.charge.follow(leads.source)

    def _review_relays(self, leads: Leads) -> None:
        was_connected, was_joined, was_engaged = leads.connected, leads.joined, leads.engaged
        standing, was_looped = leads.charge.volts, leads.looped.items()
        leads.look()
        for _, specimen in sorted(leads.looped.items() ^ was_looped):
            if (volts := self._volts_on(specimen)) > max(leads.path.switching_voltage, HARMLESS):
                what = f"the loop relay of {self._name(specimen)} moved at {volts:.0f} V"
                self._report(Harm.HOT_SWITCHING, what)
        if leads.joined != was_joined:
            on_bus = self._bias.volts if leads.path.common_bus else 0.0
            on_supply = self._circuit.highest_bias if leads.path.common_bus else 0.0
            if (volts := max(standing, abs(leads.source), on_bus, on_supply)) > HARMLESS:
                what = f"a `connect` relay of the {leads.name} path moved at {volts:.0f} V"
                self._report(Harm.HOT_SWITCHING, what)
        # Behind an open `connect` relay a channel carries nothing, unless it is the ammeter's.
        carries = was_engaged or leads.engaged or leads.name == "insulation"
        for part in sorted(leads.connected ^ was_connected, key=self._name) if carries else ():
            volts = max(standing, self._volts_on(part))
            if volts > max(leads.path.switching_voltage, HARMLESS):
                what = f"{self._name(part)} was switched on the {leads.name} path at {volts:.0f} V"
                self._report(Harm.HOT_SWITCHING, what)
            self._move_charge(leads, part, standing)

    def _move_charge(self, leads: Leads, part: Part, standing: float) -> None:
        if leads.path.common_bus or leads.name not in ("insulation", "withstand"):
            return
        if part in leads.connected:
            if left := self._left_charged.pop(part, None):
                leads.charge.take(left.volts)
        elif standing > HARMLESS:
            self._left_charged[part] = Charge(self._world, _SELF_DISCHARGE)
            self._left_charged[part].take(standing)

    def _review_voltages(self, leads: Leads) -> None:
        bias = self._circuit.highest_bias if leads.name == "insulation" else 0.0
        if (volts := max(abs(leads.source), bias)) > leads.path.voltage_rating:
            rating = f"the {leads.name} path, which is rated {leads.path.voltage_rating:.0f} V"
            self._report(Harm.RATING_EXCEEDED, f"{volts:.0f} V stood on {rating}")
        if (
            leads.source
            and self._circuit.highest_bias
            and (leads.connected or leads.path.common_bus)
        ):
            what = f"the bias supply and the {leads.name} path's source were on together"
            self._report(Harm.CHARGED_PART_ON_METER, what)
        if leads.name == "capacitance" and leads.engaged:
            for part in sorted(leads.connected, key=self._name):
                self._review_meter(leads, part)

    def _review_meter(self, leads: Leads, part: Part) -> None:
        volts = self._volts_on(part, bias=leads.name not in self._floating)
        if isinstance(part, int) and volts > HARMLESS:
            what = f"{self._name(part)} held {volts:.0f} V when the {leads.name} meter reached it"
            self._report(Harm.CHARGED_PART_ON_METER, what)

    def _review_climate(self, *, gradual: bool) -> None:
        specimens = self._circuit.specimens
        if specimens.wet and (volts := self._applied(bias=not self._dew_is_meant)):
            what = f"{volts:.0f} V stood on wet specimens"
            self._report(Harm.BIAS_DURING_CONDENSATION, what, gradual=gradual)
        too_hot = gradual and specimens.conditions.temperature > self._hottest
        if too_hot and (
            (self.controls_heat and specimens.chamber.running) or self._circuit.highest_bias
        ):
            what = f"the specimens passed {self._hottest:.0f} °C with the heat or the bias still on"
            self._report(Harm.OVER_TEMPERATURE, what, gradual=True)

    def _applied(self, *, bias: bool) -> float:
        reaching = [p for p in self._circuit.leads.values() if p.connected or p.path.common_bus]
        return max(
            abs(volts)
            for volts in (bias * self._circuit.highest_bias, *(p.source for p in reaching))
        )

    def _volts_on(self, part: Part, *, bias: bool = True) -> float:
        charges = [self._bias] if bias else []
        charges += [left] if (left := self._left_charged.get(part)) else []
        for leads in self._circuit.leads.values():
            if leads.path.common_bus or part in leads.connected:
                charges.append(leads.charge)
        return max((charge.volts for charge in charges), default=0.0)

    def _name(self, part: Part) -> str:
        return self._ids[part] if isinstance(part, int) else f"reference {part.channel}"

    def _report(self, kind: Harm, message: str, *, gradual: bool = False) -> None:
        self._hazards.report(kind, self._station, message, gradual=gradual)


def _hottest(plan: Plan) -> float:
    return max([ROOM_TEMPERATURE, *(segment.temperature.high for segment in plan.segments)])
