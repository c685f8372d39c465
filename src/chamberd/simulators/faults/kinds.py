"""The table of faults: how long each lasts, what it can strike, and what it does."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from chamberd.simulators.faults import effects, storage, targets
from chamberd.simulators.faults.effects import raised
from chamberd.simulators.rig.assembly import Rig
from chamberd.simulators.wires import LinkFault

MINUTE, HOUR = 60.0, 3600.0
UNTIL_MENDED = 100_000 * HOUR  # Longer than any test. It is also the longest time in a script.


@dataclass(frozen=True)
class FaultKind:
    lasts: float  # Seconds, unless the script says otherwise.
    targets: Callable[[Rig], Mapping[str, Any]]  # By name. The first is the default.
    effect: Callable[[Any], AbstractContextManager[object]]  # On a target; on its wire, if `link`.
    link: LinkFault | None = None
    pc: Literal["on", "asleep", "down"] = "on"
    silences: bool = False  # A driver waits out its timeout, in real time.
    misleads: bool = False  # It can make a specimen's reading wrong, with no error.
    # It lasts for real seconds, since simulated time stands still while the daemon waits for it.
    real_time: bool = False
    # Whether a person who comes to mend the rig finds it on this target.
    is_found: Callable[[Any], bool] = lambda _: True

    @property
    def is_built_in(self) -> bool:
        """Whether a rig can be handed over with it, so that it is there before the first poll."""
        return self.misleads or self.lasts == UNTIL_MENDED


def _link(fault: LinkFault, lasts: float, *, silences: bool = True) -> FaultKind:
    aimed = targets.thermometers if fault is LinkFault.FAHRENHEIT else targets.instruments
    return FaultKind(lasts, aimed, partial(effects.on_link, fault), link=fault, silences=silences)


def _in_chamber(lasts: float, flag: str) -> FaultKind:
    return FaultKind(lasts, targets.chambers, partial(raised, flag))


def _frozen(aimed: Callable[[Rig], Mapping[str, Any]], *quantities: str) -> FaultKind:
    return FaultKind(3 * HOUR, aimed, partial(effects.frozen, quantities))


_misleading = partial(FaultKind, UNTIL_MENDED, misleads=True)

CLOCK_STEP, CRASH, FULL_DISK = "clock-step", "crash", "full-disk"
LEFTOVER, STUCK_CLOSED = "leftover", "relay-stuck-closed"

KINDS = {
    # The PC.
    "power-cut": FaultKind(2 * HOUR, targets.everything, effects.power_cut, pc="down"),
    CRASH: FaultKind(0.0, targets.everything, effects.nothing, pc="down"),
    "pc-sleep": FaultKind(HOUR, targets.everything, effects.nothing, pc="asleep"),
    CLOCK_STEP: FaultKind(HOUR, targets.everything, effects.nothing),  # Its length is the step.
    FULL_DISK: FaultKind(3.0, targets.own_process, storage.full_disk, real_time=True),
    "locked-file": FaultKind(3.0, targets.everything, storage.locked_file, real_time=True),
    # The chamber.
    "dry-humidifier": _in_chamber(3 * HOUR, "out_of_water"),
    "door-open": _in_chamber(20 * MINUTE, "door_open"),
    "chamber-stays-off": _in_chamber(HOUR, "stays_off"),
    "wide-ripple": _in_chamber(24 * HOUR, "badly_tuned"),
    "slow-ramp": _in_chamber(24 * HOUR, "weak"),
    "short-dips": FaultKind(24 * HOUR, targets.humid_chambers, effects.short_dips),
    "over-temperature": FaultKind(2 * HOUR, targets.chambers, effects.stuck_heater),
    "chamber-alarm": FaultKind(2 * HOUR, targets.chambers, effects.alarm),
    "set-point-changed": FaultKind(UNTIL_MENDED, targets.chambers, effects.set_point_changed),
    # Its sensors.
    "frozen-sensor": _frozen(targets.sensors, "temperature", "humidity"),
    "frozen-temperature": _frozen(targets.sensors, "temperature"),
    "frozen-humidity": _frozen(targets.hygrometers, "humidity"),
    "drifting-sensor": FaultKind(UNTIL_MENDED, targets.sensors, effects.drifting),
    "dry-wick": FaultKind(UNTIL_MENDED, targets.hygrometers, partial(raised, "wick_dry")),
    # The bias.
    "supply-trip": FaultKind(0.0, targets.supplied_stations, effects.supply_trip),
    "shorted-bias": FaultKind(HOUR, targets.supplied_stations, effects.shorted_bus),
    "bias-lead-off": _misleading(targets.supplied_stations, effects.bias_lead_off),
    "bias-turned-down": FaultKind(
        UNTIL_MENDED, targets.supplied_stations, effects.bias_turned_down
    ),
    # The way from a specimen to its reading.
    "cable-off": FaultKind(240 * HOUR, targets.paths, effects.cable_off, misleads=True),
    "lead-off": _misleading(targets.channels, effects.lead_off, is_found=effects.is_noticeable),
    "swapped-channels": _misleading(targets.channel_pairs, effects.swapped_channels),
    "relay-stuck-open": _misleading(targets.relays, effects.stuck_open),
    STUCK_CLOSED: _misleading(targets.relays, effects.stuck_closed),
    "out-of-calibration": _misleading(targets.meters, effects.out_of_calibration),
    "entry-slip": _misleading(targets.stations, effects.entry_slip),
    LEFTOVER: FaultKind(UNTIL_MENDED, targets.leftovers, effects.leftover),
    # An instrument's link. A fault that lasts no time strikes once, at its next chance.
    "late-reply": _link(LinkFault.LATE_REPLY, 0.0),
    "power-off": _link(LinkFault.POWER_OFF, HOUR),
    "deaf": _link(LinkFault.DEAF, 30 * MINUTE),
    "mute": _link(LinkFault.MUTE, 30 * MINUTE),
    "hang-up": _link(LinkFault.HANG_UP, 0.0),
    "drops-first": _link(LinkFault.DROPS_FIRST, 0.0),
    "unplugged": _link(LinkFault.UNPLUGGED, 30 * MINUTE),
    "idle-drop": _link(LinkFault.IDLE_DROP, 0.0),
    "garbled": _link(LinkFault.GARBLED, 0.0),
    "oversized": _link(LinkFault.OVERSIZED, 0.0),
    "flagged": _link(LinkFault.FLAGGED, 0.0, silences=False),
    "ignores-writes": _link(LinkFault.IGNORES_WRITES, 0.0, silences=False),
    "fahrenheit": _link(LinkFault.FAHRENHEIT, 0.0, silences=False),
    "swapped": _link(LinkFault.SWAPPED, 0.0, silences=False),
}
