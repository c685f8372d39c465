"""Drivers made from TOML profiles."""

from dataclasses import replace
from typing import Annotated, Any

from pydantic import AfterValidator, Field, ValidationError, create_model

from chamberd.drivers.base import Driver
from chamberd.drivers.profiled import chambers, meters, sources
from chamberd.drivers.profiled.base import Profiled
from chamberd.drivers.settings import LinkSettings, ModbusSettings, TextSettings
from chamberd.drivers.withstand import AcTester
from chamberd.model.bench import Role
from chamberd.model.errors import BadInput
from chamberd.model.fields import WRITTEN
from chamberd.model.profile import Profile
from chamberd.model.profile_file import load_profile, problems_of
from chamberd.model.text import suggest

_CLASSES: dict[Role, type[Profiled]] = {
    "sensor": chambers.ProfiledSensor,
    "chamber": chambers.ProfiledChamber,
    "supply": sources.ProfiledSupply,
    "insulation_meter": sources.ProfiledInsulationMeter,
    "withstand_tester": sources.ProfiledTester,
    "switch": meters.ProfiledSwitch,
    "multimeter": meters.ProfiledMultimeter,
    "lcr_meter": meters.ProfiledLcrMeter,
}


class AddressedTextSettings(TextSettings):
    bus_address: Annotated[int, Field(ge=0, le=255)] = 1


def driver_for(name: str) -> type[Driver]:
    """Return a class with the methods of the profile's roles, and no others."""
    profile = load_profile(name)
    scpi = profile.protocol == "scpi"
    base = (AddressedTextSettings if profile.prefix else TextSettings) if scpi else ModbusSettings
    try:
        defaults = base.model_validate(profile.settings, context=WRITTEN)
    except ValidationError as error:
        found = problems_of(error, list(base.model_fields), name)
        raise BadInput(*(replace(each, place=f"settings.{each.place}") for each in found)) from None
    port = profile.port or (5025 if scpi else 502)
    classes = [_CLASSES[role] for role in profile.roles]
    facts = {
        "profile": profile,
        "roles": frozenset(role for each in classes for role in each.roles),
        "title": f"{profile.maker} {profile.model}",
        "port": port,
        "example_address": f"192.168.0.30:{port}",
        "max_voltage": profile.max_voltage,
        "channels": profile.channels,
        "Settings": _settings_for(profile, defaults),
    }
    alternating = [AcTester] if profile.kinds and profile.kinds.ac else []
    return type(classes[0].__name__, (*classes, *alternating), facts)


def _settings_for(profile: Profile, defaults: LinkSettings) -> type[LinkSettings]:
    """The protocol's settings with the profile's defaults, and `scales` to replace its own."""

    def of_known_points(scales: dict[str, float]) -> dict[str, float]:
        for name in scales.keys() - profile.points.keys():
            raise ValueError(f"it has no point {name}. {suggest(name, [*profile.points])}")
        return scales

    base = type(defaults)
    fields: dict[str, Any] = {
        key: (base.model_fields[key].rebuild_annotation(), getattr(defaults, key))
        for key in profile.settings
    }
    scales = Annotated[dict[str, Annotated[float, Field(gt=0)]], AfterValidator(of_known_points)]
    return create_model("ProfileSettings", __base__=base, scales=(scales, {}), **fields)
