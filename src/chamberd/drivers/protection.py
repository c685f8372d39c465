"""A source's ratings and protections. A protection may be tightened, and is never loosened."""

from collections.abc import Callable, Iterator

from chamberd.drivers.errors import Refused
from chamberd.drivers.lab_settings import LabSettings
from chamberd.drivers.needs import Finding, Needs, out_of_range

OVER_VOLTAGE = "the over-voltage protection"
_LEVEL_SLACK = 0.05  # V


def set_voltage(
    lab: LabSettings, write: Callable[[], object], *, volts: float, least: float, wanted: float
) -> None:
    """Set the voltage with `write`, and the protection to `wanted` if the lab's is no tighter.

    The supply needs its protection at `least`, so whichever of the two rises goes first.
    """
    for finding in unfit_protection(lab, volts, least):
        raise Refused(str(finding))
    if float(lab.present(OVER_VOLTAGE)) < least:
        lab.tighten(OVER_VOLTAGE, wanted)
    write()
    lab.tighten(OVER_VOLTAGE, wanted)


def unfit_protection(lab: LabSettings, volts: float, least: float) -> Iterator[Finding]:
    """Compare the lab's own over-voltage protection with the `least` which these volts need."""
    return too_tight(OVER_VOLTAGE, float(lab.value(OVER_VOLTAGE)), volts, least)


def too_tight(what: str, limit: float, volts: float, least: float) -> Iterator[Finding]:
    """Name a lab's voltage limit that is under the `least` which these volts need."""
    if limit < round(least, 6):
        yield Finding(
            f"{what} is set to {limit:g} V, and {volts:g} V needs {least:.4g} V",
            "chamberd never raises a protection. Raise it at the panel, if the rig can take that",
        )


def unfit_ratings(needs: Needs, volts: float | None, amps: float | None) -> Iterator[Finding]:
    """Compare the plan's biases with what this model can give. None is not known."""
    yield from out_of_range("its range", [one.volts for one in needs.biases], 0, volts, "V")
    limits = [one.current_limit for one in needs.biases]
    yield from out_of_range("its range of current limits", limits, 0, amps, "A")


def highest_bias(needs: Needs) -> float:
    return max((one.volts for one in needs.biases), default=0.0)


def require_source(applied: float, is_on: bool, level: float) -> None:
    """Refuse a reading unless the source is still as it was set. At 0 V, any part looks perfect."""
    if not is_on:
        raise Refused("its source has gone off since the voltage was applied")
    if abs(level - applied) > _LEVEL_SLACK + abs(applied) * 1e-3:
        raise Refused(f"its source was set to {applied:g} V, and is at {level:g} V")
