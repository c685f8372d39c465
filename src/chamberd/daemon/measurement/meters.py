"""How each kind of meter reads one specimen, or one reference."""

from abc import ABC, abstractmethod

from chamberd.daemon.core import requests
from chamberd.daemon.core.holds import BY_ITSELF, Trouble
from chamberd.daemon.core.rig import Rig
from chamberd.daemon.measurement.switching import Route, Switching
from chamberd.drivers.roles import AcWithstandTester, InsulationMeter, LcrMeter, Multimeter
from chamberd.model.causes import HoldCause
from chamberd.model.checks import Check
from chamberd.model.fixture import Contact, Reference
from chamberd.model.quantities import Observed, PathName, Quality
from chamberd.state.rules import circuit

Place = Contact | str  # A channel, or the specimen that a person must connect.
_OVERSLEPT_SECONDS = 60.0
_LCR_VOLTS = 1.0


class Meter(ABC):
    def __init__(self, rig: Rig, switching: Switching, route: Route, check: Check, stressed: bool):
        self.rig, self.switching, self.route = rig, switching, route
        self.check, self.stressed = check, stressed
        self.path = switching.path(route)
        self.meter_name = switching.meters(route)[0]

    async def prepare(self) -> None:  # noqa: B027 - most meters need nothing
        """Once for each scan, with no specimen connected."""

    @abstractmethod
    async def read(self, place: Place, hold: float) -> Observed: ...

    async def read_reference(self, reference: Reference) -> tuple[str, Observed, float] | None:
        """Its quantity, what it read and what it should. None if it proves nothing here.

        It needs no hold, which is there for a specimen's dielectric to charge.
        """
        if not reference.resistance:
            return None
        return "reference_resistance", await self.read(reference.contact, 0), reference.resistance

    async def connect(self, place: Place) -> None:
        if isinstance(place, Contact):
            await self.switching.select(self.route, place)
        else:
            task = f"Connect {place} to {self.meter_name}, and stand clear"
            await requests.have_done(
                self.rig, "connect", task, path=self.route.name, specimen=place
            )

    async def wait(self, seconds: float) -> None:
        began = self.rig.clock.now()
        await self.rig.clock.sleep(seconds)
        if self.rig.clock.now() - began > seconds + _OVERSLEPT_SECONDS:
            raise Trouble(HoldCause.INTERRUPTED_SCAN, "The PC stood still during a scan", BY_ITSELF)


class Insulation(Meter):
    _live = False

    @property
    def meter(self) -> InsulationMeter:
        meter: InsulationMeter = self.rig.rack[self.meter_name]
        return meter

    async def prepare(self) -> None:
        await self.meter.prepare()

    async def read(self, place: Place, hold: float) -> Observed:
        path, volts = self.path, self.check.voltage or 0.0
        await self.connect(place)
        if not (self.stressed or self._live):
            await self.meter.apply(volts)
        await self.wait(path.settle + hold)
        current = await self.meter.current()
        if self.stressed:
            bias = self.rig.state.progress.value(self.rig.station.supply, "bias_voltage")
            if not bias:
                return Observed(None, Quality.RIG_FAULT)
            return circuit.insulation_resistance(bias, current, path)
        if current.informative and await self.meter.limiting():
            if path.common_bus:  # The sag is on every specimen, and says nothing of this one.
                message = f"{self.meter_name} is at its current limit: shorts are loading the bus"
                raise Trouble(
                    HoldCause.BUS_OVERLOAD, message, f"Unplug failed specimens. {BY_ITSELF}"
                )
            current = Observed(current.value, Quality.AT_LEAST)
        switched_live = path.common_bus and path.switching_voltage >= volts
        self._live = switched_live and isinstance(place, Contact)
        if not self._live:
            await self.meter.off()
            await self.wait(path.discharge)
        return circuit.insulation_resistance(volts, current, path)


class Continuity(Meter):
    async def read(self, place: Place, hold: float) -> Observed:
        """A scanning meter holds no channel closed, so a hold is two readings, the worse kept."""
        first = await self._once(place, self.check.quantity)
        await self.wait(self.path.settle + hold)
        if not hold or not first.informative:
            return first
        second = await self._once(place, self.check.quantity)
        if self.check.quantity == "voltage" or not second.informative:
            return second
        return max(first, second, key=lambda reading: reading.value or 0.0)

    async def read_reference(self, reference: Reference) -> tuple[str, Observed, float] | None:
        if not reference.resistance:
            return None
        reading = await self._once(reference.contact, "resistance")
        return "reference_resistance", reading, reference.resistance

    async def _once(self, place: Place, quantity: str) -> Observed:
        assert isinstance(place, Contact)
        meter: Multimeter = self.rig.rack[place.instrument]
        if quantity == "voltage":
            return (await meter.voltage([place.channel]))[0]
        return circuit.resistance((await meter.resistance([place.channel]))[0], self.path)


class Capacitance(Meter):
    @property
    def meter(self) -> LcrMeter:
        meter: LcrMeter = self.rig.rack[self.meter_name]
        return meter

    async def prepare(self) -> None:
        await self.meter.prepare(self.check.frequency, self.check.voltage or _LCR_VOLTS)
        if self.switching.is_switched(self.route):
            await self.meter.correct(short=False)
            for short in (one for one in self.path.references if one.resistance == 0):
                await self.connect(short.contact)
                await self.meter.correct(short=True)

    async def read(self, place: Place, hold: float) -> Observed:
        return await self._read(place, self.check.quantity, hold)

    async def read_reference(self, reference: Reference) -> tuple[str, Observed, float] | None:
        if not reference.capacitance:
            return None
        reading = await self._read(reference.contact, "capacitance", 0)
        return "reference_capacitance", reading, reference.capacitance

    async def _read(self, place: Place, quantity: str, hold: float) -> Observed:
        await self.connect(place)
        await self.wait(self.path.settle + hold)
        impedance = await self.meter.impedance()
        return impedance.capacitance if quantity == "capacitance" else impedance.dissipation_factor


class Withstand(Meter):
    async def read(self, place: Place, hold: float) -> Observed:
        tester: AcWithstandTester = self.rig.rack[self.meter_name]  # `check` refuses AC on others.
        check = self.check
        await self.connect(place)
        await self.wait(self.path.settle)
        test = check.voltage or 0.0, check.ramp, hold, check.current_limit
        run = tester.withstands_ac(*test, check.frequency) if check.ac else tester.withstands(*test)
        held = await run
        return Observed(0.0 if held else 1.0)

    async def connect(self, place: Place) -> None:
        # The wait comes here and not after a test, so that a breakdown is stored at once.
        await self.wait(self.path.discharge)
        await super().connect(place)

    async def read_reference(self, reference: Reference) -> tuple[str, Observed, float] | None:
        """An open lead would pass any specimen, so the reference is one that must trip."""
        volts, ohms = self.check.voltage or 0.0, reference.resistance
        if ohms is None or volts <= self.check.current_limit * (ohms + self.path.series_resistance):
            return None
        return "reference_breakdown", await self.read(reference.contact, self.check.hold), 1.0


METERS: dict[PathName, type[Meter]] = {
    "insulation": Insulation,
    "continuity": Continuity,
    "capacitance": Capacitance,
    "withstand": Withstand,
}
