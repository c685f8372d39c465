"""A bench: one PC's instruments, the stations they form, and where its data goes."""

from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Annotated, Literal, Self, get_args

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from chamberd.model.accuracy import Accuracies
from chamberd.model.feeds import Feeds
from chamberd.model.fields import Celsius, Hours, Model, Name, Seconds
from chamberd.model.fixture import Fixture
from chamberd.model.fixture import Path as Wiring
from chamberd.model.laboratory import Laboratory
from chamberd.model.quantities import PathName

MANUAL = "manual"  # A driver's name; a station may also name it in place of an instrument.
LOG = "imported log"  # Stands for the driver in an imported run. No bench file can name it.

Role = Literal[
    "chamber",
    "sensor",
    "supply",
    "switch",
    "insulation_meter",
    "multimeter",
    "lcr_meter",
    "withstand_tester",
]
ROLES: tuple[Role, ...] = get_args(Role)
METER_FOR: dict[PathName, Role] = {
    "insulation": "insulation_meter",
    "continuity": "multimeter",
    "capacitance": "lcr_meter",
    "withstand": "withstand_tester",
}

Names = Annotated[tuple[str, ...], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]


class Instrument(Model):
    """Any further key is a setting of its driver, which checks it."""

    model_config = ConfigDict(extra="allow")

    driver: str  # A driver's name, or the path of a profile that ends in .toml.
    address: str = ""
    timeout: Annotated[Seconds, Field(gt=0)] = 3

    serial_number: str = ""  # For an instrument that does not report its own.
    calibrated: date | None = None
    calibration_due: date | None = None
    certificate: str = ""  # The number of its calibration certificate.
    accuracy: Accuracies = Accuracies()

    # Chambers only.
    watch_only: bool = False  # It runs its own program, and nothing is ever written to it.
    pressurised: bool = False
    min_temperature: Celsius | None = None
    max_temperature: Celsius | None = None

    @property
    def settings(self) -> dict[str, object]:
        return dict(self.model_extra or {})


class Station(Model):
    """Role → instrument. Stations may share meters and switches, but no chamber or supply."""

    chamber: str
    sensor: str | None = None  # Independent of the chamber's own.
    supply: str | None = None  # Written as a list, its further names go to `further_supplies`.
    further_supplies: Names = ()  # Each feeds a bus of its own, for a group with another bias.
    switch: Names = ()
    insulation_meter: str | None = None
    multimeter: Names = ()
    lcr_meter: str | None = None
    withstand_tester: str | None = None
    fixture: Fixture = Fixture()
    # A person's reading of a manual chamber or supply vouches for this long.
    manual_reading_lasts: Hours = 24

    @model_validator(mode="before")
    @classmethod
    def _part_the_supplies(cls, keys: object) -> object:
        if isinstance(keys, dict) and isinstance(listed := keys.get("supply"), list) and listed:
            return keys | {"supply": listed[0], "further_supplies": listed[1:]}
        return keys

    def instruments(self, role: Role) -> tuple[str, ...]:
        named: str | tuple[str, ...] | None = getattr(self, role)
        further = self.further_supplies if role == "supply" else ()
        return (named, *further) if isinstance(named, str) else named or ()


class Simulation(Model):
    """Present only on a simulated bench, and so in everything that its runs show."""

    endpoint: str  # HOST:PORT of the bench's clock and its simulated operator.
    standalone: bool = False  # Whether it is a process of its own, which outlives a daemon.
    operator: bool = True  # Whether that operator makes the entries that a person would.
    attends_after: Hours | None = None  # When it clears a hold. If None, a real person must.


class Web(Model):
    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=0, le=65535)] = 0  # 0 takes any free port.
    certificate: Path | None = None  # PEM. With one, the server speaks only TLS.
    key: Path | None = None  # PEM. Not needed if the certificate's file holds it.
    plans: Path = Path()  # The folder of the plans that the dashboard may start.

    @model_validator(mode="after")
    def _key_has_a_certificate(self) -> Self:
        if self.key and not self.certificate:
            raise ValueError("there is a `key` but no `certificate`. TLS needs both")
        return self

    def located(self, absolute: Callable[[Path], Path]) -> Self:
        """Return a copy with each file's path made absolute."""
        return self.model_copy(update={k: absolute(v) for k, v in self if isinstance(v, Path)})


class Bench(Model):
    name: Name
    data_dir: Path = Path("runs")  # Relative paths are made absolute from the bench file's folder.
    backup_dir: Path | None = None
    instruments: dict[Name, Instrument] = {}
    stations: Annotated[dict[Name, Station], Field(min_length=1)]
    laboratory: Laboratory = Laboratory()
    web: Web = Web()
    feeds: Feeds = Feeds()
    simulation: Simulation | None = None

    def is_manual(self, instrument: str) -> bool:
        if instrument in self.instruments:
            return self.instruments[instrument].driver == MANUAL
        return instrument == MANUAL

    def drives(self, chamber: str) -> bool:
        """Whether chamberd sets this chamber, as against a person or its own program."""
        listed = self.instruments.get(chamber)
        return not (self.is_manual(chamber) or (listed and listed.watch_only))

    def reads_alone(self, station: Station, kind: PathName | None) -> bool:
        """Whether a scan through this path needs nobody, not even to move a lead."""
        if not (kind and (path := station.fixture.paths.get(kind)) and path.channels):
            return False
        return not any(map(self.is_manual, (*station.instruments(METER_FOR[kind]), *path.channels)))

    def live_bus(self, station: Station, volts: float) -> Wiring | None:
        """Return the insulation path, if it can be scanned with this bias on."""
        path, meter = station.fixture.insulation, station.insulation_meter
        if not (
            path and meter and path.common_bus and path.channels
        ) or meter in station.instruments("supply"):
            return None
        by_hand = any(map(self.is_manual, (meter, *path.channels)))
        return None if by_hand or path.switching_voltage < volts else path
