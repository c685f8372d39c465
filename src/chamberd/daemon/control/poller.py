"""Reads the chamber, the sensor and the supply at every poll, whatever else is going on."""

import asyncio
from collections import deque
from dataclasses import dataclass

from chamberd.daemon.core import identities
from chamberd.daemon.core.rig import Rig
from chamberd.drivers.errors import InstrumentError, NoAnswer
from chamberd.drivers.roles import Climate, Output
from chamberd.model.causes import WarningCause
from chamberd.model.events import InstrumentBack, InstrumentLost
from chamberd.model.quantities import Quality
from chamberd.model.records import Event, Sample
from chamberd.state.tolerance import source

_LONGEST_GRACE = 10.0  # Real seconds that a poll waits for a slow instrument.
# An instrument is lost, or back, only after this many polls; lost also only after this long.
_POLLS_TO_BE_SURE, _SECONDS_TO_BE_LOST = 2, 30.0

Answer = Climate | Output | InstrumentError


@dataclass
class _Streak:
    answering: bool
    since: float
    polls: int = 0


class Poller:
    def __init__(self, rig: Rig) -> None:
        self.polls = 0
        self.lateness: deque[float] = deque(maxlen=1000)
        self.began_at = rig.clock.now()  # The latest poll.
        self._rig = rig
        station = rig.station
        named: dict[str, str | None] = {f"supply {n}": n for n in station.further_supplies}
        named |= {"supply": station.supply, "sensor": station.sensor, "chamber": station.chamber}
        self._names = {
            role: name
            for role, name in reversed(named.items())
            if name and (name in rig.rack or rig.stand_in)
        }
        self._asking: dict[str, asyncio.Task[None]] = {}
        self._unrecorded: dict[str, Answer] = {}
        self._latest: dict[str, Answer] = {}
        self._streaks: dict[str, _Streak] = {}
        self._gathering = 0

    @property
    def chamber(self) -> Climate | None:
        """The last answer, or None if the last poll got none."""
        return answer if isinstance(answer := self._latest.get("chamber"), Climate) else None

    @property
    def supplies(self) -> dict[str, Output]:
        """The last answer of each that gave one."""
        return {self._names[role]: a for role, a in self._latest.items() if isinstance(a, Output)}

    @property
    def trip(self) -> str | None:
        return next((output.trip for output in self.supplies.values() if output.trip), None)

    async def poll_forever(self) -> None:
        clock, period = self._rig.clock, self._rig.plan.poll_every
        try:
            while True:
                # A poll that was asked for meanwhile puts the next one off.
                while (late := clock.now() - (due := self.began_at + period)) < -1e-6:
                    await clock.sleep(-late)
                self.lateness.append(max(late, 0.0))
                self.began_at = due if late < period / 2 else clock.now()
                await self._poll(grace=min(period / 2, _LONGEST_GRACE))
        finally:
            for task in self._asking.values():
                task.cancel()

    async def fresh(self) -> None:
        """Returns once readings that were all taken after this call are in the run's state."""
        if asking := [task for task in self._asking.values() if not task.done()]:
            await asyncio.wait(asking)
        self.began_at = self._rig.clock.now()
        await self._poll(grace=None)

    async def _poll(self, grace: float | None) -> None:
        """Answers within the grace share a commit. A straggler makes its own, and delays nobody."""
        self._record()
        for role in self._names:
            if (task := self._asking.get(role)) is None or task.done():
                if task:
                    task.result()  # Only a bug or a lost simulator raises here.
                self._asking[role] = asyncio.create_task(self._ask(role))
        self._gathering += 1
        try:
            if self._asking:
                await asyncio.wait(self._asking.values(), timeout=grace)
        finally:
            self._gathering -= 1
        self.polls += 1
        self._record()

    async def _ask(self, role: str) -> None:
        rig, name = self._rig, self._names[role]
        answer: Answer
        try:
            if name in rig.rack:
                driver = rig.rack[name]
                answer = await (driver.output() if role.startswith("supply") else driver.climate())
            else:
                assert rig.stand_in
                answer = Climate(rig.stand_in.readings(role))
        except InstrumentError as error:
            answer = error
        self._unrecorded[role] = answer
        if not self._gathering:
            self._record()

    def _record(self) -> None:
        answers, self._unrecorded = self._unrecorded, {}
        self._latest |= answers
        samples: dict[tuple[str, str], Sample] = {}
        events: list[Event] = []
        for role, name in self._names.items():
            if role in answers:
                samples |= {(name, s.quantity): s for s in self._samples(role, answers[role])}
                events += self._attendance(name, answers[role]) if name in self._rig.rack else []
        if isinstance(climate := answers.get("chamber"), Climate):
            message = climate.warning and f"The chamber warns: {climate.warning}"
            events += self._rig.state.situation.warn(WarningCause.CHAMBER, message, repeat=True)
        self._rig.recorder.record(*events, samples=list(samples.values()))

    def _samples(self, role: str, answer: Answer) -> list[Sample]:
        name = self._names[role]
        if not isinstance(answer, InstrumentError):
            return [Sample(name, q, one.value, one.quality) for q, one in answer.readings.items()]
        known = map(source, self._rig.state.progress.position.latest)
        quantities = [quantity for instrument, quantity in known if instrument == name]
        quality = Quality.TIMEOUT if isinstance(answer, NoAnswer) else Quality.ERROR
        usual = "bias_voltage" if role.startswith("supply") else "temperature"
        return [Sample(name, quantity, None, quality) for quantity in quantities or [usual]]

    def _attendance(self, name: str, answer: Answer) -> list[Event]:
        now, answering = self._rig.clock.now(), not isinstance(answer, InstrumentError)
        streak = self._streaks.get(name)
        if streak is None or streak.answering != answering:
            streak = self._streaks[name] = _Streak(answering, now)
        streak.polls += 1
        sure = streak.polls >= _POLLS_TO_BE_SURE
        lost = name in self._rig.state.situation.lost
        if answering:
            back: list[Event] = [InstrumentBack(f"{name} answers again", instrument=name)]
            return identities.news(self._rig, name) + (back if lost and sure else [])
        if sure and not lost and now - streak.since >= _SECONDS_TO_BE_LOST:
            return [InstrumentLost(f"Lost {answer}", instrument=name)]
        return []
