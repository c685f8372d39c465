"""A profile: an instrument described in TOML, from which its driver and simulator are made."""

import codecs
import tomllib
from collections.abc import Iterator
from difflib import get_close_matches
from pathlib import Path
from string import Formatter
from typing import Annotated, Literal, NamedTuple

from pydantic import Field, JsonValue, ValidationError

from chamberd.model.errors import BadInput, Problem
from chamberd.model.fields import WRITTEN, Model, Name, Volts
from chamberd.model.fixture import Channels

SHIPPED = Path(__file__).parents[1] / "profiles"
MAX_BYTES = 100_000

ProfileRole = Literal[
    "sensor", "chamber", "supply", "switch", "insulation_meter", "multimeter", "lcr_meter"
]
Command = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[ -~]+$")]
Word = Annotated[int, Field(ge=0, le=0xFFFF)]


class Need(NamedTuple):
    """What a role does with a point: reads it, or also sets it as a number or as a flag."""

    use: Literal["read", "number", "flag"]
    required: bool = True


_READ, _NUMBER, _FLAG = Need("read"), Need("number"), Need("flag")
_OPTIONAL = Need("read", required=False)
_CLIMATE = {"temperature": _READ} | dict.fromkeys(
    ("humidity", "pressure", "running", "alarm"), _OPTIONAL
)
_SOURCE = {"output": _FLAG, "voltage_setpoint": _NUMBER, "current": _READ, "limiting": _OPTIONAL}
NEEDS: dict[ProfileRole, dict[str, Need]] = {
    "sensor": _CLIMATE,
    "chamber": _CLIMATE
    | {
        "running": _FLAG,
        "temperature_setpoint": _NUMBER,
        "humidity_setpoint": Need("number", required=False),
        "temperature_limit": Need("number", required=False),
    },
    "supply": _SOURCE
    | {
        "voltage": _READ,
        "current_limit": _NUMBER,
        "voltage_limit": Need("number", required=False),
        "trip": _OPTIONAL,
    },
    "switch": {"relay": _FLAG},
    "insulation_meter": _SOURCE,
    "multimeter": {"resistance": _READ, "voltage": _OPTIONAL},
    "lcr_meter": {
        "frequency": _NUMBER,
        "voltage_setpoint": _NUMBER,
        "capacitance": _READ,
        "dissipation_factor": _READ,
    },
}
PER_CHANNEL: tuple[ProfileRole, ...] = ("switch", "multimeter")


class Point(Model):
    """One value in the instrument: what is on the wire × scale + offset, in SI, °C or %RH."""

    # SCPI. {value} stands for a number, and {channels} for a list such as 101,102.
    read: Command | None = None
    field: Annotated[int, Field(ge=0)] = 0  # Its place in a reply with commas.
    write: Command | None = None
    on: Command | None = None
    off: Command | None = None

    # Modbus, zero-based. Channel n is n values further on.
    address: Word | None = None
    table: Literal["holding", "input", "coil"] = "holding"
    type: Literal["int16", "uint16", "int32", "uint32", "float32"] = "int16"
    on_value: Word = 1
    off_value: Word = 0

    scale: Annotated[float, Field(gt=0)] = 1.0
    offset: float = 0.0
    mask: Annotated[int, Field(gt=0)] | None = None  # A flag is set if any of these bits is.
    # A set point outside these is refused. A reading outside them is only a bound.
    min: float | None = None
    max: float | None = None

    @property
    def words(self) -> int:
        return 1 if self.table == "coil" or self.type.endswith("16") else 2


class Profile(Model):
    maker: Name
    model: Name
    role: ProfileRole
    protocol: Literal["scpi", "modbus"]
    source: str = ""  # Where the commands come from.

    max_voltage: Volts | None = None
    channels: Channels = ()
    port: Annotated[int, Field(ge=1, le=65535)] | None = None  # 5025 or 502 if left out.
    settings: dict[str, JsonValue] = {}  # Defaults for the bench's keys, such as baud.

    # SCPI only.
    identity: str = ""  # Text that the reply to *IDN? must hold, in any case.
    errors: Command | None = None  # The query that takes one entry off the error queue.
    wait: Command | None = None  # A query that is answered once a write has taken effect.
    setup: tuple[Command, ...] = ()  # Sent before an output goes on, and before a scan.
    clear_trip: Command | None = None

    points: dict[str, Point]


def shipped_profiles() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.toml"))


def is_profile(driver: str) -> bool:
    return driver.lower().endswith(".toml") or driver in shipped_profiles()


def load_profile(driver: str) -> Profile:
    """By a shipped profile's name, or by path. Raises BadInput with every problem."""
    path = Path(driver) if driver.lower().endswith(".toml") else SHIPPED / f"{driver}.toml"
    try:
        profile = Profile.model_validate(_read(path), context=WRITTEN)
    except ValidationError as error:
        known = [*Profile.model_fields, *Point.model_fields]
        raise BadInput(*problems_of(error, known, str(path))) from None
    if found := [Problem(cause, fix, str(path), place) for place, cause, fix in _gaps(profile)]:
        raise BadInput(*found)
    return profile


def problems_of(error: ValidationError, known: list[str], file: str = "") -> Iterator[Problem]:
    for entry in error.errors():
        place = ".".join(map(str, entry["loc"]))
        if entry["type"] == "extra_forbidden":
            yield Problem("unknown key", suggest(str(entry["loc"][-1]), known), file, place)
        elif entry["type"] == "missing":
            yield Problem("this key is missing", "Add it", file, place)
        elif entry["type"] == "string_pattern_mismatch":
            yield Problem("a command is one line of plain ASCII", "Retype it", file, place)
        else:
            yield Problem(entry["msg"].removeprefix("Value error, "), "", file, place)


def suggest(word: str, known: list[str]) -> str:
    near = get_close_matches(word, known, n=1)
    return f"Did you mean {near[0]}?" if near else f"Use one of {', '.join(known)}"


def _read(path: Path) -> dict[str, object]:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise ValueError(f"it is larger than {MAX_BYTES:,} bytes")
        wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = data.decode("utf-16" if wide else "utf-8-sig", errors="replace")
        lines = text.replace("\N{NO-BREAK SPACE}", " ").splitlines()
        for number, line in enumerate(lines, 1):
            # A legacy code page may spoil a comment, but not a name that reports will show.
            if "\N{REPLACEMENT CHARACTER}" in line.partition("#")[0]:
                raise ValueError(f"line {number} is not UTF-8, so save it as that")
        return tomllib.loads("\n".join(lines))
    except OSError as error:
        cause, remedy = f"cannot read the profile: {error.strerror}", "Check the path"
    except (ValueError, RecursionError) as error:
        cause, remedy = f"not a TOML profile: {error}", "Compare it with a shipped one"
    raise BadInput(Problem(cause, remedy, str(path)))


def _gaps(profile: Profile) -> Iterator[tuple[str, str, str]]:
    """Place, cause and remedy of whatever the role needs and the profile does not give."""
    needs = NEEDS[profile.role]
    for name, need in needs.items():
        if need.required and name not in profile.points:
            yield "points", f"the role {profile.role} needs {name}", f"Add [points.{name}]"
    if profile.role in PER_CHANNEL and not profile.channels:
        yield "channels", f"a {profile.role} needs its channels", 'Add channels = "101:140"'
    if profile.protocol == "modbus":
        for key in ("identity", "errors", "wait", "setup", "clear_trip"):
            if getattr(profile, key):
                yield key, "only a SCPI profile has this", "Remove it"
    for name, point in profile.points.items():
        if name not in needs:
            yield f"points.{name}", f"a {profile.role} has no such point", suggest(name, [*needs])
            continue
        gaps = _scpi_gaps if profile.protocol == "scpi" else _modbus_gaps
        for key, cause, remedy in gaps(profile, point, needs[name]):
            yield f"points.{name}.{key}", cause, remedy


def _scpi_gaps(profile: Profile, point: Point, need: Need) -> Iterator[tuple[str, str, str]]:
    for key in ("read", *{"read": (), "number": ("write",), "flag": ("on", "off")}[need.use]):
        wanted = {"value"} if key == "write" else set()
        wanted |= {"channels"} if profile.role in PER_CHANNEL else set()
        if (command := getattr(point, key)) is None:
            yield key, "this command is missing", "Add it"
        elif _placeholders(command) != wanted:
            listed = " and ".join(f"{{{name}}}" for name in wanted) or "no braces"
            yield key, f"{command!r} has the wrong placeholders", f"It must have {listed}"


def _modbus_gaps(profile: Profile, point: Point, need: Need) -> Iterator[tuple[str, str, str]]:
    if point.address is None:
        yield "address", "the register's address is missing", "Add it, counting from 0"
    elif point.address + (max(profile.channels, default=0) + 1) * point.words > 0x10000:
        yield "address", "it runs past register 65535", "Check the address and the channels"
    if need.use != "read" and point.table == "input":
        yield "table", "an input register cannot be written", 'Use "holding"'


def _placeholders(command: str) -> set[str] | None:
    try:
        command.format(value=1.0, channels="1")
    except (ValueError, LookupError, AttributeError, TypeError):
        return None
    return {name for _, name, _, _ in Formatter().parse(command) if name is not None}
