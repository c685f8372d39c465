"""What the rules share: their two outcomes, and a plan seen together with its station."""

from collections.abc import Iterator
from dataclasses import dataclass

from chamberd.config.capabilities import Capabilities, capabilities
from chamberd.model import timeline
from chamberd.model.bench import METER_FOR, Bench, Instrument, Station
from chamberd.model.checks import Check
from chamberd.model.errors import Problem
from chamberd.model.fixture import Path
from chamberd.model.outline import Outline, Segment
from chamberd.model.plan import Plan


@dataclass(frozen=True)
class Caution(Problem):
    """Worth a second look, but no reason to refuse."""


def refuse(place: str, cause: str, remedy: str) -> Problem:
    return Problem(cause, remedy, place=place)


def caution(place: str, cause: str, remedy: str) -> Problem:
    return Caution(cause, remedy, place=place)


def steps_run(plan: Plan) -> dict[str, Outline]:
    """Return the outline of each step that the sequence reaches, by its name."""
    return {name: plan.steps[name].outline for name in dict.fromkeys(s.name for s in plan.stages)}


def segments_run(plan: Plan) -> Iterator[tuple[str, Outline, Segment]]:
    """Yield each segment that the sequence reaches, after its step's name and outline."""
    for name, step in steps_run(plan).items():
        for segment in step.segments:
            yield name, step, segment


def checks_made(plan: Plan) -> dict[str, Check]:
    return {name: plan.checks[name] for stage in plan.stages for name in stage.checks}


@dataclass(frozen=True)
class Setup:
    plan: Plan
    bench: Bench
    rehearsal: bool = False  # Whether simulators will stand in for the bench.

    @property
    def station(self) -> Station:
        return self.bench.stations[str(self.plan.station)]

    @property
    def at(self) -> str:
        return f"stations.{self.plan.station}"

    @property
    def chamber(self) -> Instrument:
        return self.bench.instruments.get(self.station.chamber, Instrument(driver="manual"))

    @property
    def has_basket(self) -> bool:
        """A chamber that is run by a person, or by its own program, may well have one."""
        if self.chamber.watch_only or self.bench.is_manual(self.station.chamber):
            return True
        return self.able(self.station.chamber).shock

    def able(self, instrument: str) -> Capabilities:
        return capabilities(self.bench.instruments.get(instrument))

    def meters(self, check: Check) -> tuple[str, ...]:
        return self.station.instruments(METER_FOR[check.path]) if check.path else ()

    def path(self, check: Check) -> Path | None:
        """The wiring that a check uses. None where a person takes the reading."""
        if check.path is None or any(map(self.bench.is_manual, self.meters(check))):
            return None
        return self.station.fixture.paths.get(check.path)

    def scan_seconds(self, name: str, *, stressed: bool = False) -> float:
        """Return about how long a check takes on all of its specimens, with these meters."""
        stated = (self.able(one).reading_seconds for one in self.meters(self.plan.checks[name]))
        reading = max(filter(None, stated), default=None)
        fixture = self.station.fixture
        return timeline.scan_seconds(self.plan, fixture, name, stressed=stressed, reading=reading)

    def unattended(self, check: Check) -> bool:
        """Whether a scan needs nobody, not even to move a lead."""
        return self.bench.reads_alone(self.station, check.path)
