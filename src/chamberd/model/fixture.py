"""The wiring between the instruments and the specimens."""

import re
from functools import cached_property
from typing import Annotated, NamedTuple, Self

from pydantic import BeforeValidator, Field, model_validator

from chamberd.model.fields import Model, Ohms, Percent, Seconds, Volts, written_in
from chamberd.model.quantities import PathName

_SPAN = re.compile(r"\s*(\d{1,5})\s*(?:(?::|-|\.\.)\s*(\d{1,5})\s*)?")
_MAX_CHANNELS = 10_000


def _channel_list(value: object) -> object:
    """Parse "101:120, 201:205", as a scanner's manual writes it."""
    if isinstance(value, int):
        return [value]
    if not isinstance(value, str):
        return value
    channels: list[int] = []
    for part in value.split(","):
        if not (span := _SPAN.fullmatch(part)) or int(span[2] or span[1]) < int(span[1]):
            raise ValueError(f'{part.strip()!r} is not a channel or a range. Write "101:120, 201"')
        channels += range(int(span[1]), int(span[2] or span[1]) + 1)
        if len(channels) > _MAX_CHANNELS:
            raise ValueError(f"more than {_MAX_CHANNELS:,} channels. Check the ranges")
    return channels


Channels = Annotated[tuple[int, ...], BeforeValidator(_channel_list)]


class Contact(NamedTuple):
    instrument: str
    channel: int


class Reference(Model):
    """A part of known value, wired like a specimen. Reading it proves the meter and its cable."""

    instrument: str
    channel: int
    resistance: Ohms | None = None
    capacitance: Annotated[float, written_in("F"), Field(gt=0)] | None = None
    tolerance: Percent = 5.0

    @property
    def contact(self) -> Contact:
        return Contact(self.instrument, self.channel)


class Path(Model):
    """How one kind of meter reaches each specimen."""

    # The plan's first specimen is on the first channel listed, and so on.
    # With no channels, a person connects each specimen to the meter in turn.
    channels: dict[str, Channels] = {}
    # Relays that join the meter to this path. They stay closed for a scan, and never move live.
    connect: dict[str, Channels] = {}
    references: tuple[Reference, ...] = ()
    # One relay for each specimen, in the order of `channels`. Closing it puts `loop_resistance`
    # across that specimen's own pads, through second leads. If the meter then reads the resistor,
    # the specimen's channel is shown to reach it.
    loop: dict[str, Channels] = {}
    loop_resistance: Annotated[Ohms, Field(gt=0)] | None = None

    voltage_rating: Volts  # Of the weakest card or cable.
    switching_voltage: Volts = 0  # The most that may stand on the path while its channels move.
    series_resistance: Ohms = 0  # In line with each specimen: a bias resistor, or the leads.
    series_tolerance: Percent | None = None  # How well that is known, for the uncertainty.
    isolation: Ohms | None = None  # The path's own. Above it, a reading is only a bound.
    # All specimens hang on one bus through their resistors, and a channel picks one's return.
    common_bus: bool = False
    settle: Seconds = 1  # After a channel closes.
    discharge: Seconds = 5  # After a source goes off.

    @model_validator(mode="after")
    def _loop_is_whole(self) -> Self:
        if bool(self.loop) != (self.loop_resistance is not None):
            raise ValueError("`loop` and `loop_resistance` go together. Give both, or neither")
        if (loops := len(_contacts(self.loop))) not in (0, len(_contacts(self.channels))):
            raise ValueError(
                f"`loop` has {loops} relays and `channels` has {len(_contacts(self.channels))}. "
                "Give each channel one loop relay"
            )
        return self

    def stays_live(self, volts: float) -> bool:
        """Whether one charge serves every specimen, because its channels may move under it."""
        return self.common_bus and bool(self.channels) and self.switching_voltage >= abs(volts)

    @cached_property
    def loops(self) -> tuple[Contact, ...]:
        return _contacts(self.loop)

    @cached_property
    def contacts(self) -> tuple[Contact, ...]:
        return _contacts(self.channels)

    @cached_property
    def connectors(self) -> tuple[Contact, ...]:
        return _contacts(self.connect)


class Fixture(Model):
    # The time constant with which the heaviest specimen follows the air.
    thermal_lag: Annotated[Seconds, Field(gt=0)] = 600
    insulation: Path | None = None
    continuity: Path | None = None
    capacitance: Path | None = None
    withstand: Path | None = None

    @property
    def first_contacts(self) -> tuple[Contact, ...]:
        """The channels of the first switched path, by which people know a specimen's place."""
        return next((path.contacts for path in self.paths.values() if path.contacts), ())

    @cached_property
    def paths(self) -> dict[PathName, Path]:
        wired: dict[PathName, Path | None] = {
            "insulation": self.insulation,
            "continuity": self.continuity,
            "capacitance": self.capacitance,
            "withstand": self.withstand,
        }
        return {name: path for name, path in wired.items() if path}


def _contacts(channels: dict[str, tuple[int, ...]]) -> tuple[Contact, ...]:
    return tuple(Contact(name, channel) for name, listed in channels.items() for channel in listed)
