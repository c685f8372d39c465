"""Which drivers exist and what each needs. It does no I/O and loads no wire library."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from typing import get_args

from pydantic import ValidationError

from chamberd.drivers import sharing
from chamberd.drivers.address import Address, parse_address
from chamberd.drivers.base import Driver
from chamberd.drivers.needs import Finding, Needs
from chamberd.drivers.settings import LinkSettings, ModbusSettings
from chamberd.model.bench import MANUAL, Instrument, Role
from chamberd.model.errors import BadInput, Problem
from chamberd.model.fields import WRITTEN, Model
from chamberd.model.profile_file import is_profile, problems_of, shipped_profiles
from chamberd.model.text import suggest

ENTRY_POINTS = "chamberd.drivers"

# Each one's module under `instruments`, and its class.
BUILT_IN = {
    "watlow-f4t": "watlow_f4t.WatlowF4T",
    "watlow-f4": "watlow_f4.WatlowF4",
    "espec-p300": "espec_p300.EspecP300",
    "weiss-simserv": "weiss_simserv.WeissSimServ",
    "weiss-shock": "weiss_shock.WeissShock",
    "thermotron": "thermotron.Thermotron",
    "cts": "cts.Cts",
    "csz-ezt570": "csz_ezt570.Ezt570",
    "binder-mb1": "binder.BinderMb1",
    "binder-mb2": "binder.BinderMb2",
    "samwontech": "samwontech.Samwontech",
    "tdk-genesys": "tdk_genesys.Genesys",
    "keithley-2400": "keithley_2400.Keithley2400",
    "keysight-n5700": "keysight_n5700.KeysightN5700",
    "keithley-6517b": "keithley_6517b.Keithley6517B",
    "keithley-6487": "keithley_6487.Keithley6487",
    "keysight-b2980": "keysight_b2980.KeysightB2980",
    "keysight-e4980": "keysight_e4980.KeysightE4980",
    "keysight-34970": "keysight_34970.Keysight34970",
    "keithley-2700": "keithley_2700.Keithley2700",
    "gwinstek-gpt9800": "gwinstek_gpt9800.Gpt9800",
}


@dataclass(frozen=True)
class DriverInfo:
    name: str
    title: str
    roles: frozenset[Role]
    settings: type[Model] = Model
    example_address: str = ""
    port: int | None = None
    min_voltage: float | None = None
    max_voltage: float | None = None
    channels: tuple[int, ...] = ()


@dataclass(frozen=True)
class Recipe:
    """An instrument's table, checked and ready to build from."""

    driver: type[Driver]
    settings: LinkSettings
    address: Address


def names() -> list[str]:
    return [*BUILT_IN, MANUAL, *shipped_profiles(), *sorted(_installed())]


def lookup(driver: str) -> DriverInfo:
    if driver == MANUAL:
        return DriverInfo(MANUAL, "A person", frozenset(get_args(Role)))
    found = _class_of(driver)
    ratings = found.min_voltage, found.max_voltage, found.channels
    return DriverInfo(
        driver,
        found.title,
        found.roles,
        found.Settings,
        found.example_address,
        found.port,
        *ratings,
    )


def recipe(instrument: Instrument, written: bool = False) -> Recipe:
    """Raises BadInput with every problem. In a file that a person has `written`, amounts need
    their units."""
    driver = _class_of(instrument.driver)
    found: list[Problem] = []
    address = settings = None
    try:
        address = parse_address(instrument.address, driver.port)
        if (address.kind == "visa" or address.prologix) and issubclass(
            driver.Settings, ModbusSettings
        ):
            raise ValueError("Modbus does not go through VISA")
    except ValueError as error:
        remedy = f'Write it like "{driver.example_address}"'
        found.append(Problem(str(error), remedy, place="address"))
    try:
        context = WRITTEN if written else None
        settings = driver.Settings.model_validate(instrument.settings, context=context)
        found += driver.problems(instrument, settings)
        found += sharing.gpib_problems(address, settings)
    except ValidationError as error:
        known = [*driver.Settings.model_fields, *Instrument.model_fields]
        found += _left_over(instrument, known, problems_of(error, known))
    if found or address is None or settings is None:
        raise BadInput(*found)
    return Recipe(driver.variant(settings), settings, address)


def problems(instrument: Instrument) -> list[Problem]:
    """A problem's place is a key of the instrument's table, unless it names a profile's file."""
    if instrument.driver == MANUAL:
        known = list(Instrument.model_fields)
        unknown = [Problem("unknown key", suggest(k, known), place=k) for k in instrument.settings]
        return list(_left_over(instrument, known, unknown))
    try:
        recipe(instrument, written=True)
    except BadInput as error:
        return list(error.problems)
    return []


def line_problems(instruments: Mapping[str, Instrument]) -> list[Problem]:
    """What keeps the instruments that have one address from sharing it."""
    lines: dict[Address, dict[str, sharing.Member]] = defaultdict(dict)
    for name, instrument in instruments.items():
        if made := _recipe_if_sound(instrument):
            profiled = is_profile(instrument.driver)
            lines[made.address][name] = sharing.Member(made.settings, made.driver.roles, profiled)
    return [
        problem for address, line in lines.items() for problem in sharing.clashes(address, line)
    ]


def roles(instrument: Instrument) -> frozenset[Role]:
    able = lookup(instrument.driver).roles
    return able | {"chamber"} if instrument.watch_only and "sensor" in able else able


def is_shock(instrument: Instrument) -> bool:
    made = _recipe_if_sound(instrument)
    return made is not None and hasattr(made.driver, "move")


def cautions(instrument: Instrument, needs: Needs) -> list[Finding]:
    made = _recipe_if_sound(instrument)
    return list(made.driver.cautions(made.settings, needs)) if made else []


def least_current(instrument: Instrument | None) -> float:
    """Return the least current, in A, by which a supply shows that it has a load."""
    made = _recipe_if_sound(instrument) if instrument and instrument.driver != MANUAL else None
    return (made.driver if made else Driver).least_current


def has_humidity(instrument: Instrument) -> bool:
    """False only if it is known to have none."""
    made = _recipe_if_sound(instrument)
    return made is None or made.driver.has_humidity(made.settings)


def _recipe_if_sound(instrument: Instrument) -> Recipe | None:
    try:
        return None if instrument.driver == MANUAL else recipe(instrument)
    except BadInput:
        return None


def _left_over(
    instrument: Instrument, known: list[str], found: Iterable[Problem]
) -> Iterator[Problem]:
    """Another driver's setting is no misspelling: it stayed behind when the driver was changed."""
    settings = {key for name in BUILT_IN for key in _class_of(name).Settings.model_fields}
    for problem in found:
        if problem.place in settings and problem.place not in known:
            cause = f"this is another driver's setting, and {instrument.driver} has no such key"
            yield Problem(cause, "Remove it", place=problem.place)
        else:
            yield problem


def _class_of(driver: str) -> type[Driver]:
    if driver in BUILT_IN:
        module, _, name = BUILT_IN[driver].partition(".")
        found: type[Driver] = getattr(import_module(f"chamberd.drivers.instruments.{module}"), name)
        return found
    if is_profile(driver):
        from chamberd.drivers.profiled import driver_for

        return driver_for(driver)
    if driver in _installed():
        return _load(_installed()[driver])
    remedy = suggest(driver, names())
    raise BadInput(Problem(f"there is no driver named {driver!r}", remedy, place="driver"))


def _load(entry: EntryPoint) -> type[Driver]:
    try:
        found = entry.load()
        if not (isinstance(found, type) and issubclass(found, Driver)):
            raise TypeError("it is not a subclass of chamberd.drivers.base.Driver")
        if lacking := [
            key for key in ("title", "roles", "example_address") if not hasattr(found, key)
        ]:
            raise TypeError(f"it has no {' and no '.join(lacking)}")
    except Exception as error:  # Another package's import can fail in any way.
        cause = f"{entry.value} cannot be loaded: {error}"
        raise BadInput(Problem(cause, "Reinstall its package", place="driver")) from error
    return found


@cache
def _installed() -> dict[str, EntryPoint]:
    """Another package cannot take over one of our names."""
    ours = {*BUILT_IN, MANUAL, *shipped_profiles()}
    return {e.name: e for e in entry_points(group=ENTRY_POINTS) if e.name not in ours}
