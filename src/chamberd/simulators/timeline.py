"""Moves the bench's time on, and lets each scripted fault strike when it is due."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any

from chamberd.simulators.devices import Chamber, Supply
from chamberd.simulators.faults.kinds import (
    CLOCK_STEP,
    CRASH,
    FULL_DISK,
    KINDS,
    STUCK_CLOSED,
    UNTIL_MENDED,
)
from chamberd.simulators.faults.script import ScriptedFault
from chamberd.simulators.rig.assembly import Rig

POLLS_TO_NOTICE = 2


@dataclass
class Strike:
    fault: ScriptedFault
    began: float
    until: float
    target: Any
    really_until: float = math.inf  # On the monotonic clock, for one that lasts real seconds.
    undo: ExitStack = field(default_factory=ExitStack)


class Timeline:
    def __init__(
        self, rig: Rig, faults: Sequence[ScriptedFault], epoch: float, outage: float
    ) -> None:
        self._rig, self.world, self._outage = rig, rig.world, outage
        self.epochs = [(0.0, epoch)]  # From each moment on, the UTC that time 0 then stands for.
        self.struck: list[Strike] = []
        self.reboots = 0
        self._due = sorted(faults, key=lambda fault: fault.at)
        self._active: list[Strike] = []
        self._striking = False
        self._unattended_until = self._unnoticed_until = -math.inf
        self._poll = max((s.plan.poll_every for s in rig.stations.values()), default=0.0)
        rig.hazards.excused = self._beyond_software

    @property
    def epoch(self) -> float:
        return self.epochs[-1][1]

    @property
    def disk_is_full(self) -> bool:
        return any(strike.fault.kind == FULL_DISK for strike in self._active)

    def utc(self, moment: float) -> float:
        """What the PC's clock showed at that simulated moment."""
        return moment + next(
            epoch for since, epoch in reversed(self.epochs) if since <= max(moment, 0)
        )

    def begin(self) -> None:
        """Let what is wrong from the start strike now, before any daemon's first command."""
        for fault in [fault for fault in self._due if not fault.at]:
            if KINDS[fault.kind].is_built_in:
                self._due.remove(fault)
                self._begin(fault)

    def tick(self, *, closing: bool = False) -> None:
        """End the faults that last real seconds: those whose time is up, or all on closing."""
        for strike in [each for each in self._active if KINDS[each.fault.kind].real_time]:
            if closing or time.monotonic() >= strike.really_until:
                self._end(strike)

    def advance(self, to: float) -> None:
        """Move time on to `to`, or further while an instrument is busy or the PC is down."""
        while True:
            to = max(to, self.world.busy_until, self._unattended_until)
            ending = min(self._active, key=lambda strike: strike.until, default=None)
            ends_at = ending.until if ending else math.inf
            begins_at = self._due[0].at if self._due else math.inf
            self.world.advance(min(to, ends_at, begins_at))
            if min(ends_at, begins_at) > to:
                return
            if ending and ends_at <= begins_at:
                self._end(ending)
            else:
                self._begin(self._due.pop(0))

    def sit_out_outage(self) -> None:
        """Let the time pass for which, at full speed, a dead daemon stays away."""
        self._unattended_until = self.world.now + self._outage
        self.advance(self.world.now)

    def mend(self, station: str) -> None:
        """End every fault that a person would find. A supply's trip is the daemon's to clear."""
        for strike in list(self._active):
            if KINDS[strike.fault.kind].is_found(strike.target):
                self._end(strike)
        loaded = self._rig.stations[station]
        loaded.chamber.alarm = None
        if loaded.supply and loaded.supply not in self._rig.devices.values():
            loaded.supply.trip = None

    def _begin(self, fault: ScriptedFault) -> None:
        kind, now = KINDS[fault.kind], self.world.now
        usual = self._outage if fault.kind == CRASH else kind.lasts
        lasts = usual if fault.lasts is None else fault.lasts
        target = (self._rig.wires if kind.link else kind.targets(self._rig))[fault.target or ""]
        strike = Strike(fault, now, now + (0 if fault.kind == CLOCK_STEP else lasts), target)
        if kind.real_time:
            strike.until, strike.really_until = UNTIL_MENDED, time.monotonic() + lasts
        self.struck.append(strike)
        self.reboots += kind.pc == "down"
        self._unnoticed_until = now + POLLS_TO_NOTICE * self._poll
        if kind.pc != "on":
            self._unattended_until = max(self._unattended_until, strike.until)
        with self._by_fate():
            if fault.kind == CLOCK_STEP:
                self.epochs.append((now, self.epoch + lasts))
            elif kind.link and not lasts:
                strike.target.once(kind.link)
            elif same := next((s for s in self._active if _alike(s.fault, fault)), None):
                same.until = max(same.until, strike.until)
                same.really_until = max(same.really_until, strike.really_until)
            else:
                strike.undo.enter_context(kind.effect(target))
                self._active.append(strike)

    def _end(self, strike: Strike) -> None:
        self._active.remove(strike)
        strike.until = self.world.now
        with self._by_fate():
            strike.undo.close()

    @contextmanager
    def _by_fate(self) -> Iterator[None]:
        self._striking = True
        yield
        self._striking = False

    def _beyond_software(self, gradual: bool) -> bool:
        """Whether harm is a fault's own doing, or came while the daemon could not know or act."""
        if any(strike.fault.kind == STUCK_CLOSED for strike in self._active):
            return True  # No command opens that relay, and no read-back shows it.
        if self._striking or not gradual:
            return self._striking
        if self.world.now <= max(self._unattended_until, self._unnoticed_until):
            return True
        faulty = [s.fault.target or "" for s in self._active if KINDS[s.fault.kind].link]
        return any(
            isinstance(device, Supply) or (isinstance(device, Chamber) and device.heater_stuck)
            for device in (self._rig.devices[name] for name in faulty)
        )


def _alike(one: ScriptedFault, other: ScriptedFault) -> bool:
    return (one.kind, one.target) == (other.kind, other.target)
