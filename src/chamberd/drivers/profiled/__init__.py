"""Drivers made from TOML profiles."""

from typing import Annotated, Any

from pydantic import Field, model_validator

from chamberd.drivers.base import Driver
from chamberd.drivers.profiled.roles import CLASSES
from chamberd.drivers.settings import ModbusSettings, TextSettings
from chamberd.model.profile import Profile, suggest


def driver_for(profile: Profile) -> type[Driver]:
    """A class with the methods of the profile's role, and no others."""
    scpi = profile.protocol == "scpi"
    port = profile.port or (5025 if scpi else 502)
    facts = {
        "profile": profile,
        "title": f"{profile.maker} {profile.model}",
        "port": port,
        "example_address": f"192.168.0.30:{port}",
        "max_voltage": profile.max_voltage,
        "channels": profile.channels,
        "Settings": _settings_for(profile, TextSettings if scpi else ModbusSettings),
    }
    return type(profile.model, (CLASSES[profile.role],), facts)


def _settings_for(profile: Profile, base: Any) -> type:
    class ProfileSettings(base):  # type: ignore[misc]
        scales: dict[str, Annotated[float, Field(gt=0)]] = {}  # In place of the profile's own.

        @model_validator(mode="before")
        @classmethod
        def _with_defaults(cls, given: dict[str, object]) -> dict[str, object]:
            scales = given.get("scales")
            for name in scales if isinstance(scales, dict) else ():
                if name not in profile.points:
                    raise ValueError(f"scales names {name}. {suggest(name, [*profile.points])}")
            return {**profile.settings, **given}

    return ProfileSettings
