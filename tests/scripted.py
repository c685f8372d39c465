"""A run made from scripted records, with no instruments."""

from chamberd.daemon.core.journal import Journal, Records
from chamberd.daemon.operator.apply import records_for
from chamberd.daemon.resume import opening_events
from chamberd.model.bench import Bench
from chamberd.model.plan import Plan
from chamberd.model.quantities import Observed
from chamberd.model.records import Kind, Measurement, RunInfo, Sample
from chamberd.model.steps import Inspect, Measure, Stress
from chamberd.store.reader import RunFile
from chamberd.store.writer import Writer
from tests.events import event_of

START = 1_800_000_000.0  # 2027-01-15T08:00:00Z
HOUR = 3600
INSULATION = {"quantity": "insulation_resistance", "at_least": "20 MΩ", "voltage": "100 V"}
LANDS = {"quantity": "lifted_lands", "at_most": 0, "confirm": "at-once"}
STRESS = {
    "do": "stress",
    "temperature": "85 ± 2 °C",
    "humidity": "85 ± 5 %RH",
    "bias": "100 ± 10 V",
    "duration": "400 h",
    "checkpoint_every": "200 h",
    "checkpoint": ["measure"],
}


def small_plan(specimens=3, stress=None, **changes):
    """An initial measurement, and 400 h of damp heat with two checkpoints, polled every hour."""
    plan = {
        "name": "scripted",
        "station": "main",
        "poll_every": "1 h",
        "lot": {"id": "L1", "specimens": [f"S{n}" for n in range(1, specimens + 1)]},
        "checks": {"insulation": INSULATION},
        "steps": {
            "measure": {"do": "measure", "checks": ["insulation"]},
            "stress": STRESS | (stress or {}),
        },
        "sequence": ["measure", "stress"],
    }
    for key, value in changes.items():
        plan[key] = plan.get(key, {}) | value if isinstance(value, dict) else value
    return Plan.model_validate(plan)


def small_bench(**station):
    instruments = {name: {"driver": "some-driver"} for name in ("chamber", "sensor", "supply")}
    stations = {"main": {"chamber": "chamber", "supply": "supply"} | station}
    return Bench.model_validate({"name": "bench", "instruments": instruments, "stations": stations})


class Script:
    def __init__(self, folder, plan=None, bench=None, name="scripted-run"):
        self.plan = plan or small_plan()
        self.path = folder / name / "run.db"
        self.path.parent.mkdir(parents=True)
        info = RunInfo(
            name, f"uuid-of-{name}", START, "0", self.plan, bench or small_bench(), "main"
        )
        self._writer = Writer.create(self.path, info)
        self._journal = Journal(RunFile(self.path))
        self.judge, self.state = self._journal.judge, self._journal.state
        self.elapsed = self.clock_error = 0.0
        self.events = []
        self.proves_bias = True
        self.record(*opening_events(info))

    @property
    def now(self):
        return START + self.elapsed + self.clock_error

    def record(self, *events, samples=(), measurements=()):
        return self.add(Records(events, samples, measurements))

    def add(self, records):
        events = self._journal.add(records, self.now, self.elapsed)
        self.events += events
        return events

    def event(self, kind, **detail):
        return self.record(event_of(kind, **detail))

    def act(self, action):
        return self.add(records_for(action, self.judge, self.now))

    def of(self, kind):
        return [event for event in self.events if event.kind is kind]

    def poll(self, after=HOUR, temperature=85.0, humidity=85.0, bias=100.0, **others):
        """`others` are further thermometers. A reading of None is left out."""
        self.elapsed += after
        readings = [
            ("chamber", "temperature", temperature),
            ("chamber", "humidity", humidity),
            ("supply", "bias_voltage", bias),
            *((name, "temperature", value) for name, value in others.items()),
        ]
        samples = [
            Sample(name, quantity, *_observed(value))
            for name, quantity, value in readings
            if value is not None
        ]
        return self.record(samples=samples)

    def enter_next(self):
        stage = self.plan.stages[self.state.progress.position.stage + 1]
        self.event(Kind.STAGE, stage=stage.index, step=stage.name, do=stage.step.do)
        return stage

    def settle(self, **readings):
        """A warm-up that wets nothing, and the start of the stage's clock."""
        self.poll(
            **readings | {"humidity": 2.0, "temperature": readings.get("temperature", 85) - 1}
        )
        self.poll(**readings | {"humidity": 2.0})
        self.poll(**readings)
        self.event(Kind.AT_CONDITIONS)

    def read(self, check="insulation", *, watch=False, **values):
        """Specimen → a value, an Observed, or a list of them in a row."""
        checkpoint = None if watch else self.state.progress.stage.checkpoint
        stamps = self.now, self.state.exposure, checkpoint
        return self.record(
            measurements=[
                Measurement(name, check, *_observed(value), *stamps)
                for name, given in values.items()
                for value in (given if isinstance(given, list) else [given])
            ]
        )

    def play(self, until=None, values=None, finish=True):
        """Every stage up to checkpoint `until`, with each due reading good.

        `values` maps (checkpoint, specimen) to another reading, or to None for no reading.
        """
        while self.state.progress.position.stage + 1 < len(self.plan.stages):
            stage = self.enter_next()
            if isinstance(stage.step, Measure):
                for check in stage.checks:
                    due = self.state.lot.due(stage.checkpoint, check)
                    read = {s: (values or {}).get((stage.checkpoint, s), 1e9) for s in due}
                    self.read(check, **{s: v for s, v in read.items() if v is not None})
            elif not isinstance(stage.step, Inspect):
                self.earn(stage)
            if stage.closes_checkpoint and stage.checkpoint == until:
                return self
        if finish:
            self.event(Kind.FINISHED, stopped=False)
        return self

    def flush(self, *, last=False):
        batch = self._journal.take(last=last)
        self._writer.append(batch.commits, batch.lives.values(), batch.snapshot)
        return RunFile(self.path)

    def close(self):
        file = self.flush(last=True)
        self._writer.close()
        return file

    def judge_by(self, judge):
        """Go on with another judge, such as one whose plan could not be stored."""
        self.judge = self._journal.judge = judge
        self.state = self._journal.state = judge.state

    def discard(self):
        self._writer.close()

    def abandon(self):
        """As a crash leaves it: with no last snapshot."""
        batch = self._journal.unwritten
        self._writer.append(batch.commits, batch.lives.values())
        self._writer.close()

    def earn(self, stage):
        """All the hours of a stage that has just been entered, with its bias shown at the end."""
        step = stage.step
        readings = {
            "temperature": step.temperature.centre,
            "humidity": step.humidity.centre if step.humidity else None,
            "bias": step.bias.centre if isinstance(step, Stress) and step.bias else 0.0,
        }
        self.settle(**readings)
        while self.judge.timekeeper.done < self.state.progress.stage.amount:
            self.poll(self.plan.poll_every, **readings)
        if stage.has_bias and self.proves_bias:
            self.event(Kind.BIAS_SHOWN, how="a reference on the live bus", to_the_end=True)


def _observed(value):
    observed = value if isinstance(value, Observed) else Observed(value)
    return observed.value, observed.quality
