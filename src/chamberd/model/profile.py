"""A profile: an instrument described in TOML, from which its driver and simulator are made."""

from functools import cached_property
from typing import Annotated, Literal, NamedTuple

from pydantic import BeforeValidator, Field, JsonValue

from chamberd.model.bench import Role
from chamberd.model.fields import Model, Name, Volts
from chamberd.model.fixture import Channels

Command = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[ -~]+$")]
Word = Annotated[int, Field(ge=0, le=0xFFFF)]
Roles = Annotated[
    tuple[Role, ...],
    BeforeValidator(lambda v: [v] if isinstance(v, str) else v),
    Field(min_length=1),
]


class Need(NamedTuple):
    """What a role does with a point: reads a value or a code, or also sets a number or a flag."""

    use: Literal["read", "code", "number", "flag"]
    unit: str = ""
    required: bool = True
    per_channel: bool = False


def _optional(use: Literal["read", "code", "number"], unit: str = "") -> Need:
    return Need(use, unit, required=False)


_CLIMATE = {
    "temperature": Need("read", "°C"),
    "humidity": _optional("read", "%RH"),
    "pressure": _optional("read", "Pa"),
    **dict.fromkeys(("running", "alarm", "warning"), _optional("read")),
    "status": _optional("code"),
}
_SOURCE = {"output": Need("flag"), "voltage_setpoint": Need("number", "V")}
_AMMETER = {"current": Need("read", "A"), "limiting": _optional("read")}
NEEDS: dict[Role, dict[str, Need]] = {
    "sensor": _CLIMATE,
    "chamber": {
        **_CLIMATE,
        "running": Need("flag"),
        "temperature_setpoint": Need("number", "°C"),
        "humidity_setpoint": _optional("number", "%RH"),
        "temperature_limit": _optional("number", "°C"),
    },
    "supply": {
        **_SOURCE,
        **_AMMETER,
        "voltage": Need("read", "V"),
        "current_limit": Need("number", "A"),
        "voltage_limit": _optional("number", "V"),
        "trip": _optional("read"),
    },
    "switch": {"relay": Need("flag", per_channel=True)},
    "insulation_meter": {
        **_SOURCE,
        **_AMMETER,
        "source_voltage": _optional("read", "V"),
        "status": _optional("code"),
    },
    "multimeter": {
        "resistance": Need("read", "Ω", per_channel=True),
        "voltage": Need("read", "V", required=False, per_channel=True),
    },
    "lcr_meter": {
        "frequency": Need("number", "Hz"),
        "voltage_setpoint": Need("number", "V"),
        "capacitance": Need("read", "F"),
        "dissipation_factor": Need("read"),
        "status": _optional("code"),
    },
    "withstand_tester": {
        **_SOURCE,
        "current_limit": Need("number", "A"),
        "ramp_time": Need("number", "s"),
        "dwell_time": Need("number", "s"),
        "frequency": _optional("number", "Hz"),
        "result": Need("code"),
    },
}
PER_CHANNEL: tuple[Role, ...] = ("switch", "multimeter")


class Point(Model):
    """One value in the instrument: what is on the wire × scale + offset, in SI, °C or %RH."""

    # SCPI. {value} stands for a number, and {channels} for a list such as 101,102.
    read: Command | None = None
    field: Annotated[int, Field(ge=0)] = 0  # Its place in a reply of several.
    separator: Annotated[str, Field(min_length=1, max_length=1)] = ","
    units: dict[str, Annotated[float, Field(gt=0)]] = {}  # What may follow it, with its factor.
    words: dict[str, float] = {}  # Replies that stand for numbers.
    write: Command | None = None
    on: Command | None = None
    off: Command | None = None

    # Modbus, zero-based. `address` is that of `first_channel`, and the others follow it.
    address: Word | None = None
    first_channel: Annotated[int, Field(ge=0)] = 0
    block: Annotated[int, Field(ge=1, le=2000)] | None = None  # Coils are read so many at a time.
    table: Literal["holding", "input", "coil"] = "holding"
    type: Literal["int16", "uint16", "int32", "uint32", "float32"] = "int16"
    on_value: Word = 1
    off_value: Word = 0

    scale: Annotated[float, Field(gt=0)] = 1.0
    offset: float = 0.0
    # A set point outside these is refused. A reading outside them is only a bound.
    min: float | None = None
    max: float | None = None

    mask: Annotated[int, Field(gt=0)] | None = None  # Any of these bits sets a flag, or is bad.
    on_above: float | None = None  # A flag that is a measured value is set above this.
    # Codes. Any that is not listed spoils a reading, or leaves a test with no verdict.
    good: tuple[float, ...] = ()
    bad: tuple[float, ...] = ()  # A breakdown.
    over_range: tuple[float, ...] = ()  # The reading is at least its `max`.

    @property
    def width(self) -> int:
        """In registers or coils."""
        return 1 if self.table == "coil" or self.type.endswith("16") else 2

    def address_of(self, channel: int) -> int:
        return (self.address or 0) + (channel - self.first_channel) * self.width

    def is_good(self, code: float) -> bool:
        return code in self.good if self.good else not int(code) & (self.mask or 0)


class Condition(Point):
    """Something that must be so before the instrument is used, and that only a person can mend."""

    problem: str  # If it is not: "its INPUTS button is set to the front".
    remedy: str


class Kinds(Model):
    """What stands for {kind} in a withstand tester's commands."""

    dc: Command
    ac: Command | None = None


class Profile(Model):
    maker: Name
    model: Name
    role: Roles
    protocol: Literal["scpi", "modbus"]
    source: str = ""  # Where the commands come from.

    max_voltage: Volts | None = None
    channels: Channels = ()
    port: Annotated[int, Field(ge=1, le=65535)] | None = None  # 5025 or 502 if left out.
    settings: dict[str, JsonValue] = {}  # Defaults for the bench's keys, such as baud.
    own_source_only: bool = False  # An insulation meter that reads only while its source is on.

    # SCPI only.
    identify: Command = "*IDN?"
    identity: str = ""  # Text that the reply to that must hold, in any case.
    prefix: str = ""  # Before each command. {bus_address} stands for the bench's key.
    errors: Command | None = None  # The query that takes one entry off the error queue.
    wait: Command | None = None  # A query that is answered once a write has taken effect.
    setup: tuple[Command, ...] = ()  # Sent before an output goes on, and before a scan.
    trigger: tuple[Command, ...] = ()  # Sent before each reading of a meter.
    clear_trip: Command | None = None
    open_correction: tuple[Command, ...] = ()  # They measure the fixture, and apply the result.
    short_correction: tuple[Command, ...] = ()
    kinds: Kinds | None = None

    points: dict[str, Point]
    conditions: dict[Name, Condition] = {}

    @property
    def roles(self) -> tuple[Role, ...]:
        return tuple(dict.fromkeys(self.role))

    @cached_property
    def needs(self) -> dict[str, Need]:
        return {name: need for role in self.roles for name, need in NEEDS[role].items()}

    def prefix_for(self, bus_address: object) -> str:
        return self.prefix.replace("{bus_address}", str(bus_address))
