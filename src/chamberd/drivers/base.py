"""What every driver is made of.

A driver's methods are plain blocking code. `reads`, `writes` and `makes_safe` turn one into the
coroutine that its role asks for, which runs it on the link's thread with the line to itself.
"""

import math
from collections.abc import Callable, Coroutine, Iterable, Iterator
from dataclasses import replace
from functools import cached_property, partial, wraps
from typing import TYPE_CHECKING, Any, ClassVar, Concatenate, ParamSpec, TypeVar

from chamberd.drivers.errors import InstrumentError, Refused
from chamberd.drivers.lab_settings import LabSetting, LabSettings, NotYetStored
from chamberd.drivers.links.link import Link
from chamberd.drivers.links.scpi import Scpi
from chamberd.drivers.needs import Finding, Needs
from chamberd.drivers.replies import agrees, flag, number, shown
from chamberd.drivers.roles import Identity
from chamberd.drivers.settings import LinkSettings, ModbusSettings, TextSettings
from chamberd.model.bench import Instrument, Role
from chamberd.model.errors import Problem
from chamberd.model.lab_settings import Value

if TYPE_CHECKING:
    from chamberd.drivers.links.modbus import Modbus

__all__ = [
    "Driver",
    "ModbusDriver",
    "ScpiDriver",
    "agrees",
    "makes_safe",
    "reads",
    "require",
    "writes",
]

D = TypeVar("D", bound="Driver")
P = ParamSpec("P")
T = TypeVar("T")

# A controller may take a moment to show a change. Seconds before each attempt to read it back.
_READ_BACK_DELAYS = (0, 0.3, 1.5)
_QUICKEST_EXCHANGE = 0.005  # Seconds.


def reads(
    method: Callable[Concatenate[D, P], T],
) -> Callable[Concatenate[D, P], Coroutine[Any, Any, T]]:
    """For a method that leaves the instrument as it is."""
    return _on_the_link(method, changes=False, urgent=False)


def writes(
    method: Callable[Concatenate[D, P], T],
) -> Callable[Concatenate[D, P], Coroutine[Any, Any, T]]:
    """For a method that may change the instrument, which `watch_only` forbids."""
    return _on_the_link(method, changes=True, urgent=False)


def makes_safe(
    method: Callable[Concatenate[D, P], T],
) -> Callable[Concatenate[D, P], Coroutine[Any, Any, T]]:
    """As `writes`, but it is tried even while the link backs off."""
    return _on_the_link(method, changes=True, urgent=True)


def _on_the_link(
    method: Callable[Concatenate[D, P], T], changes: bool, urgent: bool
) -> Callable[Concatenate[D, P], Coroutine[Any, Any, T]]:
    @wraps(method)
    async def call(driver: D, /, *args: P.args, **kwargs: P.kwargs) -> T:
        if changes and driver.instrument.watch_only:
            raise Refused(f"{driver.link.name}: it is watch_only, so nothing is written to it")
        job = partial(method, driver, *args, **kwargs)
        lab = driver.lab
        attempt = partial(lab.attempt, job, urgent=urgent) if changes else job
        driver.link.note(
            call=method.__name__, args=args, **({"keywords": kwargs} if kwargs else {})
        )
        while True:
            try:
                result = await driver.link.call(driver.recognise, attempt, urgent)
            except InstrumentError as error:
                driver.link.note(error=str(error))
                raise
            finally:
                lab.report()
            if not isinstance(result, NotYetStored):
                driver.link.note(result=result)
                return result
            lab.report(result.change)
            for log in list(lab.logs):
                await log.stored()

    return call


class Driver:
    # What the registry tells about it.
    title: ClassVar[str]
    roles: ClassVar[frozenset[Role]]
    example_address: ClassVar[str]
    port: ClassVar[int | None] = None  # For an address that is only a host.
    min_voltage: ClassVar[float | None] = None
    max_voltage: ClassVar[float | None] = None
    bipolar: ClassVar[bool] = False  # Whether a meter's source can be negative.
    # A. The least that shows a load. A power supply may read nearly this with nothing connected.
    least_current: ClassVar[float] = 0.01
    channels: ClassVar[tuple[int, ...]] = ()  # All that it could have. Empty if not known.
    exchanges_in_a_poll: ClassVar[int] = 3
    Settings: ClassVar[type[LinkSettings]] = LinkSettings

    settings: LinkSettings

    def __init__(self, link: Link, instrument: Instrument, settings: LinkSettings) -> None:
        self.link, self.instrument, self.settings = link, instrument, settings
        self.identity: Identity | None = None

    @classmethod
    def variant(cls, settings: Any) -> type["Driver"]:
        """The class to build, where the settings decide which roles it can fill."""
        return cls

    @classmethod
    def problems(cls, instrument: Instrument, settings: Any) -> Iterator[Problem]:
        """Whatever is wrong with settings that are each valid alone."""
        return iter(())

    @classmethod
    def has_humidity(cls, settings: Any) -> bool:
        """False only if it is known to have none."""
        return bool(getattr(settings, "humidity", True)) and not hasattr(cls, "move")

    @classmethod
    def has_pressure(cls) -> bool:
        return False

    @classmethod
    def reading_seconds(cls, settings: Any) -> float | None:
        """Return about how long a meter takes for one reading, or one channel of a scan list."""
        return None

    @classmethod
    def poll_seconds(cls, settings: Any) -> float:
        """Return about how long one poll of a chamber, a sensor or a supply takes at the least."""
        return float(cls.exchanges_in_a_poll * (settings.pause + _QUICKEST_EXCHANGE))

    @classmethod
    def cautions(cls, settings: Any, needs: Needs) -> Iterable[Finding]:
        """Say how the bench's settings alone do not suit the plan. `check` shows these."""
        return ()

    def greet(self) -> Identity:
        """Runs on each new connection. It skips late replies, checks who is there, forgets what
        was known of the instrument's state, and changes nothing."""
        raise NotImplementedError

    def recognise(self) -> None:
        found = self.greet()
        serial_number = found.serial_number or self.instrument.serial_number
        self.identity = replace(found, serial_number=serial_number)

    @reads
    def identify(self) -> Identity:
        self.recognise()
        assert self.identity is not None
        return self.identity

    @reads
    def glance(self) -> str:
        """What `check --probe` shows of a meter or a switch."""
        return self.describe_state()

    def describe_state(self) -> str:
        """In a few words, from queries that change nothing."""
        return ""

    def findings(self, needs: Needs) -> Iterable[Finding]:
        """Say how the instrument that answered does not suit the plan. It must change nothing.

        `check --probe` and the start of a run both ask: model, cards, ranges, units, the lab's
        protections, and whatever an earlier user left that would change the test.
        """
        return ()

    @reads
    def compare_with(self, needs: Needs) -> list[Finding]:
        return list(self.findings(needs))

    def lab_settings(self) -> Iterable[LabSetting]:
        """List the lab's own settings that this driver may have to change, through `self.lab`."""
        return ()

    @cached_property
    def lab(self) -> LabSettings:
        return LabSettings(self.lab_settings, self.confirm)

    @writes
    def put_back(self, setting: str) -> None:
        """Restore one of the lab's settings. The outputs are off by now, or could not be."""
        self.lab.put_back(setting)

    async def limit(self, temperature: float) -> bool:
        """A chamber's own high alarm. Most controllers have none that can be set."""
        return False

    async def close(self) -> None:
        with self.link.clock.working():
            await self.link.line.close()

    def ensure(
        self,
        what: str,
        wanted: object,
        read: Callable[[], object],
        write: Callable[[], object],
        within: float = 0,
    ) -> bool:
        """Writes only if the instrument differs, and then reads back. True if it wrote."""
        if agrees(read(), wanted, within):
            return False
        write()
        self.confirm(what, wanted, read, within)
        return True

    def confirm(
        self, what: str, wanted: object, read: Callable[[], object], within: float = 0
    ) -> None:
        for delay in _READ_BACK_DELAYS:
            self.link.wait(delay)
            if agrees(found := read(), wanted, within):
                return
        raise Refused(f"{what} was set to {shown(wanted)}, but reads back {shown(found)}")


class ScpiDriver(Driver):
    models: ClassVar[str]  # A regular expression that the reply to *IDN? must hold.
    Settings: ClassVar[type[LinkSettings]] = TextSettings
    settings: TextSettings

    @cached_property
    def scpi(self) -> Scpi:
        return Scpi(self.link, self.settings.terminator)

    def greet(self) -> Identity:
        return self.scpi.identify(self.models)

    def put(self, what: str, header: str, value: float, within: float = 0) -> None:
        """Ensures a setting whose query is its header. A bool is sent as ON or OFF."""
        setting = self.setting(what, header, type(value))
        within = within or (0 if isinstance(value, bool) else abs(value) * 1e-3)
        self.ensure(what, value, setting.read, partial(setting.write, value), within)

    def setting(self, name: str, header: str, kind: type, unit: str = "") -> LabSetting:
        """Describe a setting whose query is its header. Its `kind` is bool, str or a number."""

        def read() -> Value:
            reply = self.scpi.ask(f"{header}?")
            if kind is str:
                return reply.upper()[:4]  # SCPI's short form.
            return flag(reply) if kind is bool else number(reply)

        def write(value: Value) -> None:
            text = ("ON" if value else "OFF") if kind is bool else value
            self.scpi.set(f"{header} {text if isinstance(text, str) else format(text, '.6G')}")

        return LabSetting(name, read, write, unit, 0.1 if unit == "V" else 0)

    def turn_off(self, query: str, *commands: str) -> None:
        """The commands go out whatever the output reads: a trip can hide one that is set on."""
        self.scpi.flag(query)  # Proves the line, so that a stale one is reopened before the write.
        for command in commands:
            self.scpi.tell(command)
        self.confirm("the output", False, partial(self.scpi.flag, query))


class ModbusDriver(Driver):
    port: ClassVar[int | None] = 502
    Settings: ClassVar[type[LinkSettings]] = ModbusSettings
    settings: ModbusSettings

    @cached_property
    def modbus(self) -> "Modbus":
        from chamberd.drivers.links.modbus import Modbus

        return Modbus(self.link, self.settings)


def require(what: str, value: float, low: float | None, high: float | None, unit: str) -> None:
    """A value out of range is refused, never clipped."""
    if not math.isfinite(value):
        raise Refused(f"{what} must be a number, not {value}")
    if low is not None and value < low:
        raise Refused(f"{what} of {value:g} {unit} is below the least allowed, {low:g} {unit}")
    if high is not None and value > high:
        raise Refused(f"{what} of {value:g} {unit} is above the most allowed, {high:g} {unit}")
