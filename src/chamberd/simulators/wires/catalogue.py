"""Each driver's name, with the device and the firmware that stand in for its instrument."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from chamberd.model.bench import Instrument
from chamberd.model.errors import BadInput, Problem
from chamberd.model.profile import Profile
from chamberd.model.profile_file import is_profile, load_profile, shipped_profiles
from chamberd.model.text import suggest
from chamberd.simulators import devices
from chamberd.simulators.wires.bench.gwinstek_gpt9800 import Gpt9800
from chamberd.simulators.wires.bench.keithley_2400 import Keithley2400
from chamberd.simulators.wires.bench.keithley_2700 import Keithley2700
from chamberd.simulators.wires.bench.keithley_6487 import Keithley6487
from chamberd.simulators.wires.bench.keithley_6517b import Keithley6517B
from chamberd.simulators.wires.bench.keysight_34970 import Keysight34970
from chamberd.simulators.wires.bench.keysight_b2980 import KeysightB2980
from chamberd.simulators.wires.bench.keysight_e4980 import KeysightE4980
from chamberd.simulators.wires.bench.keysight_n5700 import KeysightN5700
from chamberd.simulators.wires.bench.tdk_genesys import Genesys
from chamberd.simulators.wires.chambers.binder import BinderMb1, BinderMb2
from chamberd.simulators.wires.chambers.csz_ezt570 import Ezt570
from chamberd.simulators.wires.chambers.cts import Cts
from chamberd.simulators.wires.chambers.espec import EspecP300
from chamberd.simulators.wires.chambers.samwontech import Samwontech
from chamberd.simulators.wires.chambers.thermotron import Thermotron
from chamberd.simulators.wires.chambers.watlow_f4 import WatlowF4
from chamberd.simulators.wires.chambers.watlow_f4t import WatlowF4T
from chamberd.simulators.wires.chambers.weiss_ascii import WeissShock
from chamberd.simulators.wires.chambers.weiss_simserv import WeissSimServ
from chamberd.simulators.wires.firmware import Firmware
from chamberd.simulators.wires.profiles.modbus import ModbusProfile
from chamberd.simulators.wires.profiles.scpi import ScpiProfile
from chamberd.simulators.world import World


@dataclass(frozen=True)
class Simulator:
    device: type[devices.Device]
    firmware: type[Firmware[Any]]
    ratings: tuple[float, ...] = ()  # V, of each model of a supply. The last is the default.
    profile: Profile | None = None
    defaults: Mapping[str, Any] = field(default_factory=dict)  # For the driver's settings.

    def leftovers(self) -> dict[str, str]:
        """Return the name of each state that it can be left in, with its description."""
        return self.firmware.leftovers(self.profile)


_BINDER = {"framing": "rtu", "word_order": "low-first", "humidity": False}
_BUILT_IN = {
    "watlow-f4t": Simulator(devices.Chamber, WatlowF4T),
    "watlow-f4": Simulator(devices.Chamber, WatlowF4),
    "espec-p300": Simulator(devices.Chamber, EspecP300),
    "weiss-simserv": Simulator(devices.Chamber, WeissSimServ),
    "weiss-shock": Simulator(devices.ShockChamber, WeissShock),
    "thermotron": Simulator(devices.Chamber, Thermotron),
    "cts": Simulator(devices.Chamber, Cts),
    "csz-ezt570": Simulator(devices.Chamber, Ezt570),
    "binder-mb1": Simulator(devices.Chamber, BinderMb1, defaults=_BINDER),
    "binder-mb2": Simulator(devices.Chamber, BinderMb2, defaults=_BINDER),
    "samwontech": Simulator(devices.Chamber, Samwontech),
    "tdk-genesys": Simulator(devices.Supply, Genesys),
    "keithley-2400": Simulator(devices.Supply, Keithley2400, ratings=(210, 1100)),
    "keysight-n5700": Simulator(devices.Supply, KeysightN5700),
    "keithley-6517b": Simulator(devices.Electrometer, Keithley6517B),
    "keithley-6487": Simulator(devices.Electrometer, Keithley6487),
    "keysight-b2980": Simulator(devices.Electrometer, KeysightB2980),
    "keysight-e4980": Simulator(devices.LcrMeter, KeysightE4980),
    "keysight-34970": Simulator(devices.Multimeter, Keysight34970),
    "keithley-2700": Simulator(devices.Multimeter, Keithley2700),
    "gwinstek-gpt9800": Simulator(devices.WithstandTester, Gpt9800),
}
_PLAYED_BY: dict[str, type[devices.Device]] = {
    "sensor": devices.Sensor,
    "chamber": devices.Chamber,
    "supply": devices.Supply,
    "switch": devices.Switch,
    "insulation_meter": devices.Electrometer,
    "multimeter": devices.Multimeter,
    "lcr_meter": devices.LcrMeter,
    "withstand_tester": devices.WithstandTester,
}

DRIVERS = (*_BUILT_IN, *shipped_profiles())


def simulator_of(driver: str) -> Simulator:
    if driver in _BUILT_IN:
        return _BUILT_IN[driver]
    if not is_profile(driver):
        raise BadInput(Problem(f"{driver!r} has no simulator", suggest(driver, list(DRIVERS))))
    profile = load_profile(driver)
    firmware = ScpiProfile if profile.protocol == "scpi" else ModbusProfile
    kinds = sorted((_PLAYED_BY[role] for role in profile.roles), key=_is_a_switch)
    if devices.Multimeter in kinds and devices.Switch in kinds:
        kinds.remove(devices.Switch)
    device = kinds[0] if len(kinds) == 1 else type(profile.model, tuple(kinds), {})
    ratings = (profile.max_voltage,) if profile.max_voltage else ()
    return Simulator(device, firmware, ratings, profile, profile.settings)


def choose_model(instrument: Instrument, supply: devices.Supply, volts: float) -> None:
    """Make it the smallest model of its family that gives these volts."""
    ratings = simulator_of(instrument.driver).ratings
    supply.rated_volts = min((one for one in ratings if one >= volts), default=supply.rated_volts)


def _is_a_switch(kind: type[devices.Device]) -> bool:
    return issubclass(kind, devices.Switch)


def device_for(instrument: Instrument, world: World, name: str) -> devices.Device:
    """The physical thing that the bench describes."""
    simulator = simulator_of(instrument.driver)
    settings = {**simulator.defaults, **instrument.settings}
    kind = devices.ShockChamber if simulator.firmware.has_basket(settings) else simulator.device
    device = kind(world, name)
    if isinstance(device, devices.Supply) and simulator.ratings:
        device.rated_volts = simulator.ratings[-1]
    if isinstance(device, devices.Sensor):
        described = not simulator.profile or "humidity" in simulator.profile.points
        device.has_humidity &= described and simulator.firmware.has_humidity(settings)
    if isinstance(device, devices.Chamber):
        device.pressurised = instrument.pressurised
        if instrument.min_temperature is not None:
            device.min_temperature = instrument.min_temperature
        if instrument.max_temperature is not None:
            device.max_temperature = instrument.max_temperature
            device.high_limit = device.max_temperature + 10
    return device
