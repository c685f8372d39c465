"""Each driver's name, with the device and the firmware that stand in for its instrument."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from chamberd.model.bench import Instrument
from chamberd.model.errors import BadInput, Problem
from chamberd.model.profile import Profile, is_profile, load_profile, shipped_profiles, suggest
from chamberd.simulators import devices
from chamberd.simulators.wires.bench.gwinstek_gpt9800 import Gpt9800
from chamberd.simulators.wires.bench.keithley_2400 import Keithley2400
from chamberd.simulators.wires.bench.keithley_6517b import Keithley6517B
from chamberd.simulators.wires.bench.keysight_34970 import Keysight34970
from chamberd.simulators.wires.bench.keysight_b2980 import KeysightB2980
from chamberd.simulators.wires.bench.keysight_e4980 import KeysightE4980
from chamberd.simulators.wires.bench.keysight_n5700 import KeysightN5700
from chamberd.simulators.wires.bench.tdk_genesys import Genesys
from chamberd.simulators.wires.chambers.cts import Cts
from chamberd.simulators.wires.chambers.espec import EspecP300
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
    rated_volts: float | None = None
    profile: Profile | None = None
    defaults: Mapping[str, Any] = field(default_factory=dict)  # For the driver's settings.


_BUILT_IN = {
    "watlow-f4t": Simulator(devices.Chamber, WatlowF4T),
    "watlow-f4": Simulator(devices.Chamber, WatlowF4),
    "espec-p300": Simulator(devices.Chamber, EspecP300),
    "weiss-simserv": Simulator(devices.Chamber, WeissSimServ),
    "weiss-shock": Simulator(devices.ShockChamber, WeissShock),
    "thermotron": Simulator(devices.Chamber, Thermotron),
    "cts": Simulator(devices.Chamber, Cts),
    "tdk-genesys": Simulator(devices.Supply, Genesys),
    "keithley-2400": Simulator(devices.Supply, Keithley2400, rated_volts=1100),
    "keysight-n5700": Simulator(devices.Supply, KeysightN5700),
    "keithley-6517b": Simulator(devices.Electrometer, Keithley6517B),
    "keysight-b2980": Simulator(devices.Electrometer, KeysightB2980),
    "keysight-e4980": Simulator(devices.LcrMeter, KeysightE4980),
    "keysight-34970": Simulator(devices.Multimeter, Keysight34970),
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
}

DRIVERS = (*_BUILT_IN, *shipped_profiles())


def simulator_of(driver: str) -> Simulator:
    if driver in _BUILT_IN:
        return _BUILT_IN[driver]
    if not is_profile(driver):
        raise BadInput(Problem(f"{driver!r} has no simulator", suggest(driver, list(DRIVERS))))
    profile = load_profile(driver)
    firmware = ScpiProfile if profile.protocol == "scpi" else ModbusProfile
    device = _PLAYED_BY[profile.role]
    return Simulator(device, firmware, profile.max_voltage, profile, profile.settings)


def device_for(instrument: Instrument, world: World, name: str) -> devices.Device:
    """The physical thing that the bench describes."""
    simulator, settings = simulator_of(instrument.driver), instrument.settings
    kind = devices.ShockChamber if settings.get("basket_event") else simulator.device
    device = kind(world, name)
    if isinstance(device, devices.Supply) and simulator.rated_volts:
        device.rated_volts = simulator.rated_volts
    if isinstance(device, devices.Sensor):
        described = not simulator.profile or "humidity" in simulator.profile.points
        device.has_humidity &= described and bool(settings.get("humidity", True))
    if isinstance(device, devices.Chamber):
        device.pressurised = instrument.pressurised
        if instrument.min_temperature is not None:
            device.min_temperature = instrument.min_temperature
        if instrument.max_temperature is not None:
            device.max_temperature = instrument.max_temperature
            device.high_limit = device.max_temperature + 10
    return device
