"""How each kind of meter reads one specimen, or one reference."""

import asyncio
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Sequence

from chamberd.daemon.core.holds import BY_ITSELF, Trouble
from chamberd.daemon.measurement.switching import Route, Switching
from chamberd.drivers.roles import AcWithstandTester, InsulationMeter, LcrMeter, Multimeter
from chamberd.model.causes import HoldCause
from chamberd.model.checks import Check
from chamberd.model.fixture import Contact, Reference
from chamberd.model.plan import Plan
from chamberd.model.quantities import Observed, PathName, Quality
from chamberd.model.text import show_reading
from chamberd.state.rules import channels, circuit

Place = tuple[Contact, ...]  # The relays to close. None, where a person connects each specimen.
Bias = Callable[[str | None], float | None]  # The latest voltage on a specimen, or on a reference.
_LOOP_SLACK = 1.5  # A loop resistor is seen if the reading is under this many times its value.
_CLEAR_OF_LEAKAGE = 5.0  # A current this many times the leakage is the specimen's own.
_OVERSLEPT_SECONDS = 60.0
_LCR_VOLTS = 1.0


class Meter(ABC):
    has_loops = False  # Whether a loop resistor can prove its channels.
    has_scan_list = False  # Whether `read_together` is quicker than a reading at a time.
    electrified_s: float | None = None  # The last reading's time under voltage, if it is known.

    def __init__(
        self,
        switching: Switching,
        route: Route,
        check: Check,
        plan: Plan | None = None,
        bias: Bias | None = None,
    ) -> None:
        """With a `bias`, it reads under stress, where that is the source."""
        self.switching, self.route, self.check, self.bias = switching, route, check, bias
        self.rack, self.clock, self.path = switching.rack, switching.clock, switching.path(route)
        self.meter_name = switching.meters(route)[0]
        plan = plan if switching.is_switched(route) else None
        self.channels = plan.wired_to(self.path.contacts) if plan else {}
        loops = plan.wired_to(self.path.loops) if plan and self.has_loops else {}
        self.loops = {name: loop for name, loop in loops.items() if loop.instrument in self.rack}
        self._specimen_on = {contact: name for name, contact in self.channels.items()}

    async def prepare(self) -> None:  # noqa: B027 - most meters need nothing
        """Once for each scan, with no specimen connected."""

    async def calibrate(self) -> str | None:
        """Measure a switched path itself, before its references. Return what is amiss with it."""
        return None

    @abstractmethod
    async def read(self, place: Place, *, held: bool = True) -> Observed:
        """A specimen is `held` as its check says. A resistor has no dielectric to charge."""

    async def read_together(self, places: Sequence[Place]) -> list[Observed]:
        return [await self.read(place) for place in places]

    async def read_reference(self, reference: Reference) -> tuple[str, Observed, float] | None:
        """Return its quantity, what it read and what it should. None if it proves nothing here."""
        if not reference.resistance:
            return None
        reading = await self.read((reference.contact,), held=False)
        return "reference_resistance", reading, reference.resistance

    async def sees_loop(self, channel: Contact, loop: Contact) -> bool:
        """Whether the channel reads the resistor that the loop relay puts across its specimen."""
        reading = await self.read((channel, loop), held=False)
        in_range = reading.quality in (Quality.GOOD, Quality.AT_MOST) and reading.value is not None
        return in_range and (reading.value or 0.0) <= _LOOP_SLACK * (self.path.loop_resistance or 0)

    async def discharge(self) -> None:  # noqa: B027 - most leave nothing charged
        """Wait until the leads are safe to move."""

    async def connect(self, place: Place) -> None:
        # A relay that someone else has closed is looked for between the blocks of specimens.
        proof = not place or any(place[0] == one.contact for one in self.path.references)
        await self.switching.select(self.route, *place, thorough=proof)

    async def wait(self, seconds: float) -> None:
        began = self.clock.now()
        await self.clock.sleep(seconds)
        if self.clock.now() - began > seconds + _OVERSLEPT_SECONDS:
            raise Trouble(HoldCause.INTERRUPTED_SCAN, "The PC stood still during a scan", BY_ITSELF)


class Insulation(Meter):
    has_loops = True
    _leakage = 0.0  # A, with no channel closed. It stays 0 while the fixture is as good as stated.
    _applied_at: float | None = None  # While the meter's source is on.

    @property
    def meter(self) -> InsulationMeter:
        meter: InsulationMeter = self.rack[self.meter_name]
        return meter

    async def prepare(self) -> None:
        await self.meter.prepare()

    async def calibrate(self) -> str | None:
        """Read with no channel closed. A relay that is stuck would make any open lead look on."""
        self._leakage = 0.0
        volts, current = await self._current((), held=False)
        reading = circuit.insulation_resistance(volts, current, self.path)
        fixture = self.switching.fixture(self.route)
        if not channels.shows_its_channel("insulation_resistance", reading, fixture):
            return None
        self._leakage = abs(current.value or 0.0)
        return (
            f"With no channel closed, {self.meter_name} reads {show_reading(reading, 'Ω')}. "
            "A relay is stuck, or the fixture leaks, so higher readings are only bounds"
        )

    async def read(self, place: Place, *, held: bool = True) -> Observed:
        volts, current = await self._current(place, held=held)
        if self._leakage and current.exact is not None:
            own = abs(current.exact) - self._leakage
            clear = abs(current.exact) >= _CLEAR_OF_LEAKAGE * self._leakage
            current = Observed(own) if clear else Observed(current.exact, Quality.AT_MOST)
        return circuit.insulation_resistance(volts, current, self.path)

    async def _current(self, place: Place, *, held: bool) -> tuple[float, Observed]:
        """Return the voltage on the path, and the current that it drives through this place."""
        path, volts = self.path, self.check.voltage or 0.0
        await self.connect(place)
        if self.bias:  # The specimens have been under it for long enough.
            await self.wait(path.settle)
            current, bias = (
                await self.meter.current(),
                self.bias(self._specimen_on.get(place[0]) if place else None),
            )
            return bias or 0.0, current if bias else Observed(None, Quality.RIG_FAULT)
        if held and self._would_be_held_too_long():
            await self._turn_off()
        await self._charge(volts, self.check.hold if held else 0.0)
        current = await self.meter.current()
        if current.informative and await self.meter.limiting():
            if path.common_bus:  # The sag is on every specimen, and says nothing of this one.
                message = f"{self.meter_name} is at its current limit: shorts are loading the bus"
                raise Trouble(
                    HoldCause.BUS_OVERLOAD, message, f"Unplug failed specimens. {BY_ITSELF}"
                )
            current = Observed(current.value, Quality.AT_LEAST)
        if not self._stays_live:
            await self._turn_off()
        return abs(volts), current

    @property
    def _stays_live(self) -> bool:
        switched = self.switching.is_switched(self.route)
        return switched and self.path.stays_live(self.check.voltage or 0.0)

    def _would_be_held_too_long(self) -> bool:
        if self._applied_at is None or self.check.longest_hold is None:
            return False
        return self.clock.now() + self.path.settle - self._applied_at > self.check.longest_hold

    async def _charge(self, volts: float, hold: float) -> None:
        """On a live bus every specimen charges at once, so only the first waits for its hold."""
        if self._applied_at is None:
            await self.meter.apply(volts)
            self._applied_at = self.clock.now()
        left, settle = hold - (self.clock.now() - self._applied_at), self.path.settle
        await self.wait(max(left, settle) if self._stays_live else settle + hold)
        self.electrified_s = round(self.clock.now() - self._applied_at, 3)

    async def _turn_off(self) -> None:
        await self.meter.off()
        self._applied_at = None
        await self.wait(self.path.discharge)


class Continuity(Meter):
    has_scan_list = True

    async def read(self, place: Place, *, held: bool = True) -> Observed:
        if not held:
            return (await self._sweep([place], "resistance"))[0]
        return (await self.read_together([place]))[0]

    async def read_together(self, places: Sequence[Place]) -> list[Observed]:
        """A scanning meter holds no channel closed, so a hold is two sweeps, the worse kept."""
        first = await self._sweep(places, self.check.quantity)
        if not self.check.hold:
            return first
        await self.wait(self.check.hold)
        second = await self._sweep(places, self.check.quantity)
        return [self._worse(*pair) for pair in zip(first, second, strict=True)]

    def _worse(self, first: Observed, second: Observed) -> Observed:
        if not first.informative:
            return first
        if self.check.quantity == "voltage" or not second.informative:
            return second
        return max(first, second, key=lambda reading: reading.value or 0.0)

    async def _sweep(self, places: Sequence[Place], quantity: str) -> list[Observed]:
        """Give each mainframe its own scan list, and let them all work at once."""
        lists: defaultdict[str, list[int]] = defaultdict(list)
        for ((instrument, channel),) in places:
            lists[instrument].append(channel)
        found: dict[Contact, Observed] = {}

        async def scan(instrument: str, listed: list[int]) -> None:
            meter: Multimeter = self.rack[instrument]
            if quantity == "voltage":
                readings = await meter.voltage(listed)
            else:
                readings = [
                    circuit.resistance(o, self.path) for o in await meter.resistance(listed)
                ]
            found.update(zip((Contact(instrument, one) for one in listed), readings, strict=True))

        scans = (scan(*each) for each in lists.items())
        for error in filter(None, await asyncio.gather(*scans, return_exceptions=True)):
            raise error
        return [found[contact] for (contact,) in places]


class Capacitance(Meter):
    @property
    def meter(self) -> LcrMeter:
        meter: LcrMeter = self.rack[self.meter_name]
        return meter

    async def prepare(self) -> None:
        await self.meter.prepare(self.check.frequency, self.check.voltage or _LCR_VOLTS)

    async def calibrate(self) -> str | None:
        await self.meter.correct(short=False)
        for short in (one for one in self.path.references if one.resistance == 0):
            await self.connect((short.contact,))
            await self.meter.correct(short=True)
        return None

    async def read(self, place: Place, *, held: bool = True) -> Observed:
        await self.connect(place)
        await self.wait(self.path.settle + (self.check.hold if held else 0))
        impedance = await self.meter.impedance()
        is_loss = held and self.check.quantity != "capacitance"
        return impedance.dissipation_factor if is_loss else impedance.capacitance

    async def read_reference(self, reference: Reference) -> tuple[str, Observed, float] | None:
        if not reference.capacitance:
            return None
        reading = await self.read((reference.contact,), held=False)
        return "reference_capacitance", reading, reference.capacitance


class Withstand(Meter):
    has_loops = True

    async def read(self, place: Place, *, held: bool = True) -> Observed:
        tester: AcWithstandTester = self.rack[self.meter_name]  # `check` refuses AC on others.
        check = self.check
        if place:
            await self.discharge()
            await self.connect(place)
        await self.wait(self.path.settle)
        test = check.voltage or 0.0, check.ramp, check.hold, check.current_limit
        run = tester.withstands_ac(*test, check.frequency) if check.ac else tester.withstands(*test)
        withstood = await run
        self.electrified_s = check.hold if withstood else None
        return Observed(0.0 if withstood else 1.0)

    async def discharge(self) -> None:
        """It comes before a test and not after one, so that a breakdown is stored at once."""
        await self.wait(self.path.discharge)

    async def read_reference(self, reference: Reference) -> tuple[str, Observed, float] | None:
        """An open lead would pass any specimen, so the reference is one that must trip."""
        volts, ohms = self.check.voltage or 0.0, reference.resistance
        if ohms is None or volts <= self.check.current_limit * (ohms + self.path.series_resistance):
            return None
        return "reference_breakdown", await self.read((reference.contact,)), 1.0

    async def sees_loop(self, channel: Contact, loop: Contact) -> bool:
        """Whether the loop resistor trips the tester."""
        return bool((await self.read((channel, loop))).value)


METERS: dict[PathName, type[Meter]] = {
    "insulation": Insulation,
    "continuity": Continuity,
    "capacitance": Capacitance,
    "withstand": Withstand,
}
