"""Reading a profile's file, and finding what its roles need and it does not give."""

import codecs
import tomllib
from collections.abc import Iterator
from pathlib import Path
from string import Formatter

from pydantic import ValidationError

from chamberd.model.errors import BadInput, Problem
from chamberd.model.fields import WRITTEN
from chamberd.model.profile import NEEDS, PER_CHANNEL, Condition, Need, Point, Profile
from chamberd.model.text import suggest

SHIPPED = Path(__file__).parents[1] / "profiles"
MAX_BYTES = 100_000

Gap = tuple[str, str, str]  # Its place, its cause and its remedy.
_SCPI_KEYS = (
    *("identify", "identity", "prefix", "errors", "wait", "setup", "trigger", "clear_trip"),
    *("open_correction", "short_correction", "kinds"),
)


def shipped_profiles() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.toml"))


def is_profile(driver: str) -> bool:
    return driver.lower().endswith(".toml") or driver in shipped_profiles()


def load_profile(driver: str) -> Profile:
    """By a shipped profile's name, or by path. Raises BadInput with every problem."""
    path = Path(driver) if driver.lower().endswith(".toml") else SHIPPED / f"{driver}.toml"
    try:
        profile = Profile.model_validate(read_table(path), context=WRITTEN)
    except ValidationError as error:
        known = [*Profile.model_fields, *Condition.model_fields]
        raise BadInput(*problems_of(error, known, str(path))) from None
    gaps = list(_role_gaps(profile)) or _gaps(profile)
    if found := [Problem(cause, fix, str(path), place) for place, cause, fix in gaps]:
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


def read_table(path: Path) -> dict[str, object]:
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


def _gaps(profile: Profile) -> Iterator[Gap]:
    needs, roles = profile.needs, " and ".join(profile.roles)
    for name, need in needs.items():
        if need.required and name not in profile.points:
            yield "points", f"the role {roles} needs {name}", f"Add [points.{name}]"
    if set(profile.roles) & set(PER_CHANNEL) and not profile.channels:
        yield "channels", f"a {roles} needs its channels", 'Add channels = "101:140"'
    if profile.protocol == "modbus":
        for key in profile.model_fields_set.intersection(_SCPI_KEYS):
            yield key, "only a SCPI profile has this", "Remove it"
    for name, point in profile.points.items():
        if name in needs:
            yield from _point_gaps(profile, f"points.{name}", point, needs[name])
        else:
            yield f"points.{name}", f"a {roles} has no such point", suggest(name, [*needs])
    for name, condition in profile.conditions.items():
        yield from _point_gaps(profile, f"conditions.{name}", condition, Need("code"))
    if (result := profile.points.get("result")) and not (result.good and result.bad):
        yield "points.result", "a result needs both `good` and `bad`", "List the codes of each"


def _role_gaps(profile: Profile) -> Iterator[Gap]:
    remedy = "Describe each in a file of its own, and give both instruments the same address"
    if len(others := [role for role in profile.roles if role not in PER_CHANNEL]) > 1:
        yield "role", f"one profile cannot be both {others[0]} and {others[1]}", remedy
    elif len(profile.needs) < sum(len(NEEDS[role]) for role in profile.roles):
        yield "role", "two of these roles have a point of the same name", remedy


def _point_gaps(profile: Profile, at: str, point: Point, need: Need) -> Iterator[Gap]:
    gaps = _scpi_gaps if profile.protocol == "scpi" else _modbus_gaps
    for key, cause, remedy in gaps(profile, point, need):
        yield f"{at}.{key}", cause, remedy
    if need.use == "code" and not (point.good or point.mask):
        yield f"{at}.good", "nothing says which replies are good", "Add `good`, or a `mask`"


def _scpi_gaps(profile: Profile, point: Point, need: Need) -> Iterator[Gap]:
    for key in ("read", *{"number": ("write",), "flag": ("on", "off")}.get(need.use, ())):
        wanted = {"value"} if key == "write" else set()
        wanted |= {"channels"} if need.per_channel else set()
        if (command := getattr(point, key)) is None:
            yield key, "this command is missing", "Add it"
        elif _placeholders(command, profile) != wanted:
            listed = " and ".join(f"{{{name}}}" for name in wanted) or "no braces"
            yield key, f"{command!r} has the wrong placeholders", f"It must have {listed}"


def _modbus_gaps(profile: Profile, point: Point, need: Need) -> Iterator[Gap]:
    channels = profile.channels if need.per_channel else (point.first_channel,)
    if point.address is None:
        yield "address", "the register's address is missing", "Add it, counting from 0"
    elif point.address_of(max(channels, default=0)) + point.width > 0x10000:
        yield "address", "it runs past register 65535", "Check the address and the channels"
    elif point.address_of(min(channels, default=point.first_channel)) < 0:
        yield "first_channel", "a channel would lie before register 0", "Check it"
    if need.use in ("number", "flag") and point.table == "input":
        yield "table", "an input register cannot be written", 'Use "holding"'


def _placeholders(command: str, profile: Profile) -> set[str] | None:
    """Those that the command has, except the optional {kind}. None if it cannot be filled in."""
    try:
        command.format(value=1.0, channels="1", **({"kind": ""} if profile.kinds else {}))
    except (ValueError, LookupError, AttributeError, TypeError):
        return None
    return {name for _, name, _, _ in Formatter().parse(command) if name is not None} - {"kind"}
