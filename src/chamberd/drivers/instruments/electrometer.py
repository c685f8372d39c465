"""What the insulation meters share: no current is believed unless the source was as asked."""

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar

from pydantic import Field

from chamberd.drivers.base import ScpiDriver, makes_safe, reads, require, writes
from chamberd.drivers.errors import Refused
from chamberd.drivers.needs import Finding, Needs
from chamberd.drivers.protection import require_source
from chamberd.drivers.replies import observed
from chamberd.drivers.roles import Identity
from chamberd.drivers.settings import TextSettings
from chamberd.model.fields import Amps
from chamberd.model.quantities import Observed, Quality

INTERLOCK_OPEN = Finding("the fixture's interlock is open", "Close the fixture", refuses=False)
SERIES_RESISTOR = Finding(
    "its resistive current limit is on, which adds about 20 MΩ to every reading",
    "Turn that off at the panel, if the fixture has resistors of its own",
)
_CYCLES_FOR_EACH_ASKED, _MAINS_CYCLE = 3, 0.02  # It also measures its zero and its reference.


class ElectrometerSettings(TextSettings):
    nplc: Annotated[float, Field(ge=0.01, le=10)] = 1  # Mains cycles for each reading.
    least_current: Amps = 1e-14  # Below this, a reading is only a bound.
    greatest_current: Amps = 0.02  # The top of its highest range.


class Electrometer(ScpiDriver):
    roles = frozenset({"insulation_meter"})
    bipolar = True
    max_voltage = 1000
    output_query: ClassVar[str] = "OUTP?"
    settings: ElectrometerSettings

    _is_set_up = False
    _applied: float | None = None  # V, from a call of `apply` until one of `off` or `prepare`.

    @classmethod
    def reading_seconds(cls, settings: Any) -> float | None:
        return float(settings.nplc * _CYCLES_FOR_EACH_ASKED * _MAINS_CYCLE)

    def greet(self) -> Identity:
        self._is_set_up = False
        return super().greet()

    def findings(self, needs: Needs) -> Iterator[Finding]:
        if needs.test_volts:
            yield from self.obstacles(max(map(abs, needs.test_volts)))

    @writes
    def prepare(self) -> None:
        """Without *RST, which would undo the lab's wiring and limits."""
        self._turn_off()
        self._set_up()

    @writes
    def apply(self, volts: float) -> None:
        require("a voltage", abs(volts), 0, self.max_voltage, "V")
        self._keep_set_up()
        for obstacle in self.obstacles(abs(volts)):
            raise Refused(str(obstacle))
        self._applied = volts
        self.source(volts)

    @writes
    def current(self) -> Observed:
        self._keep_set_up()
        reading = self.measure()
        # Without its voltage, any specimen would look perfect.
        if self._applied is not None:
            require_source(self._applied, *self._source_state())
        return reading

    @reads
    def limiting(self) -> bool:
        return self.at_limit()

    @makes_safe
    def off(self) -> None:
        self._turn_off()

    def describe_state(self) -> str:
        on, volts = self._source_state()
        return f"source on at {volts:g} V" if on else "source off"

    def reading(self, amps: float, limited: bool) -> Observed:
        """The sign depends on the wiring, and near zero on the noise, so it is dropped."""
        settings = self.settings
        found = observed(abs(amps), settings.least_current, settings.greatest_current)
        if limited and found.quality is Quality.GOOD:
            return Observed(found.value, Quality.AT_LEAST)
        return found

    def _turn_off(self) -> None:
        self.turn_off(self.output_query, *self.off_commands())
        self._applied = None

    def _source_state(self) -> tuple[bool, float]:
        return self.scpi.flag(self.output_query), self.scpi.number("SOUR:VOLT?")

    def _keep_set_up(self) -> None:
        """A brief power cut resets the meter, and a serial link would never notice."""
        if not (self._is_set_up and self.still_set_up()):
            self._set_up()

    def _set_up(self) -> None:
        self._is_set_up = False
        self.scpi.set(*self.set_up_commands(), takes=1)
        self.confirm("the ammeter", True, self.still_set_up)
        self._is_set_up = True

    # Each model's commands.

    def set_up_commands(self) -> list[str]:
        """For the ammeter, from any state. They leave the source's voltage and output alone."""
        raise NotImplementedError

    def still_set_up(self) -> bool:
        raise NotImplementedError

    def obstacles(self, volts: float) -> Iterator[Finding]:
        """Say which of the lab's protections keeps these volts from the specimens."""
        raise NotImplementedError

    def source(self, volts: float) -> None:
        raise NotImplementedError

    def measure(self) -> Observed:
        raise NotImplementedError

    def at_limit(self) -> bool:
        raise NotImplementedError

    def off_commands(self) -> list[str]:
        raise NotImplementedError
