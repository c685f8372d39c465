"""Drivers made from TOML profiles."""

from dataclasses import replace
from typing import Annotated, Any

from pydantic import AfterValidator, Field, ValidationError, create_model

from chamberd.drivers.base import Driver
from chamberd.drivers.profiled.roles import CLASSES
from chamberd.drivers.settings import LinkSettings, ModbusSettings, TextSettings
from chamberd.model.errors import BadInput
from chamberd.model.fields import WRITTEN
from chamberd.model.profile import Profile, load_profile, problems_of, suggest


def driver_for(name: str) -> type[Driver]:
    """A class with the methods of the profile's role, and no others."""
    profile = load_profile(name)
    scpi = profile.protocol == "scpi"
    base = TextSettings if scpi else ModbusSettings
    try:
        defaults = base.model_validate(profile.settings, context=WRITTEN)
    except ValidationError as error:
        found = problems_of(error, list(base.model_fields), name)
        raise BadInput(*(replace(each, place=f"settings.{each.place}") for each in found)) from None
    port = profile.port or (5025 if scpi else 502)
    facts = {
        "profile": profile,
        "title": f"{profile.maker} {profile.model}",
        "port": port,
        "example_address": f"192.168.0.30:{port}",
        "max_voltage": profile.max_voltage,
        "channels": profile.channels,
        "Settings": _settings_for(profile, defaults),
    }
    return type(CLASSES[profile.role].__name__, (CLASSES[profile.role],), facts)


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
