"""How each kind of meter reads one specimen, or one reference."""

from abc import ABC, abstractmethod

from chamberd.daemon.core import requests
from chamberd.daemon.core.holds import BY_ITSELF, Trouble
from chamberd.daemon.core.rig import Rig
from chamberd.daemon.measurement.switching import Route, Switching
from chamberd.drivers.roles import AcWithstandTester, InsulationMeter, LcrMeter, Multimeter
from chamberd.model.causes import HoldCause, WarningCause
from chamberd.model.checks import Check
from chamberd.model.fixture import Contact, Reference
from chamberd.model.quantities import Observed, PathName, Quality
from chamberd.model.text import show_reading
from chamberd.state.rules import channels, circuit

# The relays to close, or the specimen that a person must connect.
Place = tuple[Contact, ...] | str
_LOOP_SLACK = 1.5  # A loop resistor is seen if the reading is under this many times its value.
_CLEAR_OF_LEAKAGE = 5.0  # A current this many times the leakage is the specimen's own.
_OVERSLEPT_SECONDS = 60.0
_LCR_VOLTS = 1.0


class Meter(ABC):
    has_loops = False  # Whether a loop resistor can prove its channels.
    electrified_s: float | None = None  # The last reading's time under voltage, if it is known.

    def __init__(self, rig: Rig, switching: Switching, route: Route, check: Check, stressed: bool):
        self.rig, self.switching, self.route = rig, switching, route
        self.check, self.stressed = check, stressed
        self.path = switching.path(route)
        self.meter_name = switching.meters(route)[0]
        specimens = rig.plan.lot.specimens if switching.is_switched(route) else ()
        self.channels = dict(zip(specimens, self.path.contacts, strict=False))
        loops = zip(specimens, self.path.loops if self.has_loops else (), strict=False)
        self.loops = {name: loop for name, loop in loops if loop.instrument in rig.rack}

    async def prepare(self) -> None:  # noqa: B027 - most meters need nothing
        """Once for each scan, with no specimen connected."""

    async def find_leakage(self) -> None:  # noqa: B027 - only insulation is so faint
        """Once for each scan of a switched path, before its references."""

    @abstractmethod
    async def read(self, place: Place, hold: float) -> Observed: ...

    async def read_reference(self, reference: Reference) -> tuple[str, Observed, float] | None:
        """Its quantity, what it read and what it should. None if it proves nothing here.

        It needs no hold, which is there for a specimen's dielectric to charge.
        """
        if not reference.resistance:
            return None
        reading = await self.read((reference.contact,), 0)
        return "reference_resistance", reading, reference.resistance

    async def sees_loop(self, channel: Contact, loop: Contact) -> bool:
        """Whether the channel reads the resistor that the loop relay puts across its specimen."""
        reading = await self.read((channel, loop), 0)
        in_range = reading.quality in (Quality.GOOD, Quality.AT_MOST) and reading.value is not None
        return in_range and (reading.value or 0.0) <= _LOOP_SLACK * (self.path.loop_resistance or 0)

    async def connect(self, place: Place) -> None:
        if isinstance(place, tuple):
            await self.switching.select(self.route, *place)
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
    has_loops = True
    _live = False
    _leakage = 0.0  # A, with no channel closed. It stays 0 while the fixture is as good as stated.
    _applied_at = 0.0

    @property
    def meter(self) -> InsulationMeter:
        meter: InsulationMeter = self.rig.rack[self.meter_name]
        return meter

    async def prepare(self) -> None:
        await self.meter.prepare()

    async def find_leakage(self) -> None:
        """Read with no channel closed. A relay that is stuck would make any open lead look on."""
        self._leakage = 0.0
        volts, current = await self._current((), 0)
        reading = circuit.insulation_resistance(volts, current, self.path)
        message = None
        if channels.shows_its_channel("insulation_resistance", reading, self.rig.station.fixture):
            self._leakage = abs(current.value or 0.0)
            message = (
                f"With no channel closed, {self.meter_name} reads {show_reading(reading, 'Ω')}. "
                "A relay is stuck, or the fixture leaks, so higher readings are only bounds"
            )
        self.rig.recorder.warn(WarningCause.LEAKAGE, message)

    async def read(self, place: Place, hold: float) -> Observed:
        volts, current = await self._current(place, hold)
        if self._leakage and current.exact is not None:
            own = abs(current.exact) - self._leakage
            clear = abs(current.exact) >= _CLEAR_OF_LEAKAGE * self._leakage
            current = Observed(own) if clear else Observed(current.exact, Quality.AT_MOST)
        return circuit.insulation_resistance(volts, current, self.path)

    async def _current(self, place: Place, hold: float) -> tuple[float, Observed]:
        """Return the voltage on the path, and the current that it drives through this place."""
        path, volts = self.path, self.check.voltage or 0.0
        await self.connect(place)
        if not (self.stressed or self._live):
            await self.meter.apply(volts)
            self._applied_at = self.rig.clock.now()
        await self.wait(path.settle + hold)
        if not self.stressed:
            self.electrified_s = round(self.rig.clock.now() - self._applied_at, 3)
        current = await self.meter.current()
        if self.stressed:
            bias = self.rig.state.progress.value(self.rig.station.supply, "bias_voltage")
            return bias or 0.0, current if bias else Observed(None, Quality.RIG_FAULT)
        if current.informative and await self.meter.limiting():
            if path.common_bus:  # The sag is on every specimen, and says nothing of this one.
                message = f"{self.meter_name} is at its current limit: shorts are loading the bus"
                raise Trouble(
                    HoldCause.BUS_OVERLOAD, message, f"Unplug failed specimens. {BY_ITSELF}"
                )
            current = Observed(current.value, Quality.AT_LEAST)
        switched_live = path.common_bus and path.switching_voltage >= volts
        self._live = switched_live and isinstance(place, tuple)
        if not self._live:
            await self.meter.off()
            await self.wait(path.discharge)
        return volts, current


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
        reading = await self._once((reference.contact,), "resistance")
        return "reference_resistance", reading, reference.resistance

    async def _once(self, place: Place, quantity: str) -> Observed:
        assert isinstance(place, tuple)
        ((instrument, channel),) = place
        meter: Multimeter = self.rig.rack[instrument]
        if quantity == "voltage":
            return (await meter.voltage([channel]))[0]
        return circuit.resistance((await meter.resistance([channel]))[0], self.path)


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
                await self.connect((short.contact,))
                await self.meter.correct(short=True)

    async def read(self, place: Place, hold: float) -> Observed:
        return await self._read(place, self.check.quantity, hold)

    async def read_reference(self, reference: Reference) -> tuple[str, Observed, float] | None:
        if not reference.capacitance:
            return None
        reading = await self._read((reference.contact,), "capacitance", 0)
        return "reference_capacitance", reading, reference.capacitance

    async def _read(self, place: Place, quantity: str, hold: float) -> Observed:
        await self.connect(place)
        await self.wait(self.path.settle + hold)
        impedance = await self.meter.impedance()
        return impedance.capacitance if quantity == "capacitance" else impedance.dissipation_factor


class Withstand(Meter):
    has_loops = True

    async def read(self, place: Place, hold: float) -> Observed:
        tester: AcWithstandTester = self.rig.rack[self.meter_name]  # `check` refuses AC on others.
        check = self.check
        await self.connect(place)
        await self.wait(self.path.settle)
        test = check.voltage or 0.0, check.ramp, hold, check.current_limit
        run = tester.withstands_ac(*test, check.frequency) if check.ac else tester.withstands(*test)
        held = await run
        self.electrified_s = hold if held else None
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
        return "reference_breakdown", await self.read((reference.contact,), self.check.hold), 1.0

    async def sees_loop(self, channel: Contact, loop: Contact) -> bool:
        """Whether the loop resistor trips the tester."""
        return bool((await self.read((channel, loop), self.check.hold)).value)


METERS: dict[PathName, type[Meter]] = {
    "insulation": Insulation,
    "continuity": Continuity,
    "capacitance": Capacitance,
    "withstand": Withstand,
}
