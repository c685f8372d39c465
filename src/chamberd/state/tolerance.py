"""Which readings must be in which bands, and for how long they have been."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

from chamberd.model.fields import Band
from chamberd.model.records import RunInfo
from chamberd.model.steps import Segment

POLLS_IN_A_GAP = 2.5  # Readings further apart than this leave the time between them unobserved.
VENTED = Band(low=0, high=110e3)

Bands = Mapping[str, Band]


def channel(instrument: str, quantity: str) -> str:
    return f"{quantity}@{instrument}"


def source(key: str) -> tuple[str, str]:
    """Return the instrument and the quantity of a channel."""
    quantity, instrument = key.split("@", 1)
    return instrument, quantity


def thermometers(info: RunInfo) -> list[str]:
    """Return the instruments that must all show the air in tolerance.

    A manual chamber is not among them if it has a separate sensor.
    """
    chamber, sensor = info.station.chamber, info.station.sensor
    if sensor is None or sensor == chamber:
        return [chamber]
    return [sensor] if info.bench.is_manual(chamber) else [chamber, sensor]


def longest_gap(info: RunInfo, instrument: str) -> float:
    if info.bench.is_manual(instrument):
        return info.station.manual_reading_lasts * 3600
    return POLLS_IN_A_GAP * info.plan.poll_every


def temperature_bands(info: RunInfo, band: Band) -> dict[str, Band]:
    return {channel(name, "temperature"): band for name in thermometers(info)}


def climate_bands(
    info: RunInfo, segment: Segment, sensed: Iterable[str], *, stress: bool
) -> dict[str, Band]:
    """Return the band of each climate channel. `sensed` holds every channel ever read."""
    bands, known = temperature_bands(info, segment.temperature), set(sensed)
    hygrometers = [channel(name, "humidity") for name in thermometers(info)]
    fitted = [key for key in hygrometers if key in known]
    if segment.humidity:
        # A humid stress with no hygrometer earns nothing.
        required = fitted or (hygrometers[:1] if stress else [])
        bands |= dict.fromkeys(required, segment.humidity)
    if not stress:
        barometers = {channel(name, "pressure") for name in thermometers(info)}
        bands |= dict.fromkeys(sorted(barometers & known), VENTED)
    return bands


def bias_bands(info: RunInfo, segment: Segment) -> dict[str, Band]:
    return (
        {channel(info.station.supply or "", "bias_voltage"): segment.bias} if segment.bias else {}
    )


@dataclass(slots=True)
class InBand:
    """For each channel, the first and the last of its unbroken run of readings in its band."""

    runs: dict[str, tuple[float, float]] = field(default_factory=dict)

    def see(self, key: str, inside: bool, now: float, longest_gap: float) -> None:
        since, until = self.runs.pop(key, (now, now))
        if inside:
            self.runs[key] = (since if now - until <= longest_gap else now, now)

    def forget(self, instruments: Collection[str]) -> None:
        self.runs = {k: run for k, run in self.runs.items() if source(k)[0] not in instruments}

    def span(self, keys: Iterable[str]) -> tuple[float, float] | None:
        """Return the span in which all these channels were in band, or None if one is not now."""
        runs = [self.runs.get(key) for key in keys]
        if not runs or None in runs:
            return None
        return max(run[0] for run in runs if run), min(run[1] for run in runs if run)

    def held_for(self, keys: Iterable[str]) -> float | None:
        span = self.span(keys)
        return max(span[1] - span[0], 0.0) if span else None
