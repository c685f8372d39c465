"""What the daemon asks of an instrument. It knows these roles, and never a vendor.

Every method may raise `InstrumentError`, and is safe to cancel. A link connects on first use and
again after a fault. Every write is read back, and none is repeated blindly.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol, runtime_checkable

from chamberd.model.outline import Zone
from chamberd.model.quantities import Observed


@dataclass(frozen=True)
class Identity:
    maker: str
    model: str
    serial_number: str = ""
    firmware: str = ""


@dataclass(frozen=True)
class Climate:
    # By the names of ENVIRONMENT_UNITS: always "temperature", and whatever else is fitted.
    readings: Mapping[str, Observed]
    running: bool | None = None  # None where the instrument cannot tell.
    alarm: str | None = None  # Holds the run until a person resumes it.
    warning: str | None = None  # Goes on record, and the test goes on.


@dataclass(frozen=True)
class Output:
    on: bool
    readings: Mapping[str, Observed] = field(default_factory=dict)  # bias_voltage, bias_current
    limiting: bool = False  # Sitting at its current limit.
    trip: str | None = None


@dataclass(frozen=True)
class Impedance:
    capacitance: Observed
    dissipation_factor: Observed


@runtime_checkable
class Instrument(Protocol):
    @property
    def identity(self) -> Identity | None:
        """Who answered when the link last connected. A swapped instrument shows here."""

    async def identify(self) -> Identity:
        """Connect if need be, and change nothing."""

    async def close(self) -> None:
        """Release the wire, and leave the instrument as it is."""


@runtime_checkable
class Sensor(Instrument, Protocol):
    async def climate(self) -> Climate:
        """Writes nothing."""


@runtime_checkable
class Chamber(Sensor, Protocol):
    async def hold(self, temperature: float, humidity: float | None) -> None:
        """Run at this set point, writing only what differs. None means no added moisture.

        A shock chamber does so in its hot zone, with the basket there.
        """

    async def stop(self) -> None:
        """Take away heat and moisture."""

    async def limit(self, temperature: float) -> bool:
        """Set the controller's own high alarm. False if it has none that can be set."""


@runtime_checkable
class ShockChamber(Chamber, Protocol):
    async def set_zones(self, cold: float, hot: float) -> None:
        """Run both zones at these set points."""

    async def move(self, zone: Zone) -> None:
        """Send the basket there. It does not wait for the arrival."""


@runtime_checkable
class Source(Instrument, Protocol):
    async def off(self) -> None:
        """Turn the output off, from any state, and confirm it. It never clears a trip."""


@runtime_checkable
class Supply(Source, Protocol):
    async def output(self) -> Output:
        """Writes nothing."""

    async def on(self, volts: float, current_limit: float) -> None:
        """Set the instrument's own protections, then turn on. Refused while a trip stands.

        An output that is already on at these settings is left alone.
        """

    async def clear_trip(self) -> None:
        """Only ever on a person's word. The output is off, or at 0 V, afterwards."""


@runtime_checkable
class Switch(Instrument, Protocol):
    async def route(self, channels: Sequence[int], among: Sequence[int]) -> None:
        """Of `among`, leave just `channels` closed, breaking before making.

        Other relays stay as they are: another station may be using them.
        """


@runtime_checkable
class InsulationMeter(Source, Protocol):
    async def prepare(self) -> None:
        """Set up from any state, with the source off. Each scan begins with it."""

    async def apply(self, volts: float) -> None: ...

    async def current(self) -> Observed:
        """Amps, freshly triggered, from the meter's own source or from the bias supply.

        Underflow is AT_MOST the least it resolves. Overflow and compliance are AT_LEAST.
        """

    async def limiting(self) -> bool:
        """Whether its source is at its current limit, and so below the voltage asked for."""


@runtime_checkable
class Multimeter(Instrument, Protocol):
    """A meter with its own scanner."""

    async def resistance(self, channels: Sequence[int]) -> list[Observed]:
        """Ohms, in the order asked. Overflow is AT_LEAST the top of the range."""

    async def voltage(self, channels: Sequence[int]) -> list[Observed]: ...


@runtime_checkable
class LcrMeter(Instrument, Protocol):
    async def prepare(self, frequency: float, volts: float) -> None: ...

    async def impedance(self) -> Impedance: ...

    async def correct(self, short: bool) -> None:
        """Measure the open (or shorted) fixture now, and apply that correction from here on."""


@runtime_checkable
class WithstandTester(Source, Protocol):
    async def withstands(
        self, volts: float, ramp: float, hold: float, current_limit: float
    ) -> bool:
        """One DC test, timed by the instrument. False is a breakdown; no verdict is an error."""


@runtime_checkable
class AcWithstandTester(WithstandTester, Protocol):
    async def withstands_ac(
        self, volts: float, ramp: float, hold: float, current_limit: float, frequency: float
    ) -> bool:
        """Run one AC test, as `withstands` runs a DC one. Volts and amps are rms."""
