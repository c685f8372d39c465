"""Small run files whose every reading the test chooses. The real fold and writer make them."""

from dataclasses import replace
from datetime import UTC, datetime

from chamberd.config import load_plan
from chamberd.model.bench import Bench
from chamberd.model.quantities import Quality
from chamberd.model.records import Commit, Kind, Measurement, RunInfo, Sample
from chamberd.state.fold import RunState
from chamberd.state.rules.judge import Judge
from chamberd.store.reader import RunFile
from chamberd.store.writer import Writer
from tests.events import event_of

START = datetime(2031, 5, 17, 8, tzinfo=UTC).timestamp()
AWKWARD = '=cmd()|\'<script>alert("x")</script> #import "a": * [bold] 시험 5 µA 20 MΩ'

# Four specimens for 20 h. With AF = 2000, level M at 60 % needs 45.8 unit-hours.
PLAN = """
name = "damp"
poll_every = "1 h"
sequence = ["measure", "look", "stress"]
[lot]
id = "LOT-7"
specimens = ["A1", "A2", "A3", "A4"]
[checks.insulation]
quantity = "insulation_resistance"
at_least = "20 MΩ"
voltage = "100 V"
[checks.visual]
quantity = "defects"
at_most = 0
confirm = "at-once"
[steps.measure]
do = "measure"
checks = ["insulation"]
[steps.look]
do = "inspect"
checks = ["visual"]
[steps.stress]
do = "stress"
temperature = "85 ± 2 °C"
duration = "20 h"
checkpoint_every = "10 h"
checkpoint = ["measure", "look"]
[safety]
steady = "0 s"
[decision]
level = "M"
acceleration_factor = 2000
"""
_BENCH = {
    "name": "lab",
    "instruments": {
        "oven": {"driver": "cts", "calibrated": "2031-01-02", "calibration_due": "2032-01-02"},
        "meter": {"driver": "keithley-6517b", "calibration_due": "2031-05-17"},
    },
    "stations": {"main": {"chamber": "oven", "insulation_meter": "meter"}},
}


def plan_file(path, *changes):
    """The plan above, with each (old, new) replaced."""
    text = PLAN
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    path.write_text(text, encoding="utf-8")
    return path


class Scripted:
    """`ohms` maps (specimen, checkpoint) to its readings in turn. All others read 1 GΩ."""

    def __init__(self, folder, *changes, ohms=None, simulated=False, plan=None):
        folder.mkdir(parents=True, exist_ok=True)
        self.plan = plan or load_plan(plan_file(folder / "plan.toml", *changes))
        simulation = {"simulation": {"endpoint": "127.0.0.1:1"}} if simulated else {}
        bench = Bench.model_validate(_BENCH | simulation)
        info = RunInfo(folder.name, f"uuid-{folder.name}", START, "0.1.0", self.plan, bench, "main")
        self.path, self.state, self.ohms = folder / "run.db", RunState(info), ohms or {}
        self._writer, self._seconds, self._seq = Writer.create(self.path, info), 0.0, 0
        self._judge = Judge(self.state)
        self.tell(Kind.STARTED, "The run has started")
        identity = {
            "maker": "Keithley",
            "model": "6517B",
            "serial_number": "4417",
            "firmware": "A1",
        }
        self.tell(Kind.INSTRUMENT, "meter is a 6517B", instrument="meter", **identity)

    @property
    def file(self):
        return RunFile(self.path)

    def commit(self, **records):
        self._seconds += 0 if records.get("samples") else 0.001
        commit = Commit(self.state.head.id + 1, START + self._seconds, self._seconds, 0, **records)
        commit, lives = self._judge.judge(commit)
        events = tuple(replace(e, seq=n) for n, e in enumerate(commit.events, self._seq + 1))
        self._seq += len(events)
        self._writer.append([replace(commit, events=events)], lives)

    def tell(self, kind, message="", specimen=None, **detail):
        self.commit(events=(event_of(kind, message, specimen, **detail),))

    def poll(self, celsius=85.0, after=3600):
        self._seconds += after
        self.commit(samples=(Sample("oven", "temperature", celsius),))

    def read(self, specimen, check, value, checkpoint, author=None):
        quality = Quality.TIMEOUT if value is None else Quality.GOOD
        exposure = self.state.lot.record.exposures.get(checkpoint, self.state.exposure)
        stamps = START + self._seconds, exposure, checkpoint
        self.commit(
            measurements=(Measurement(specimen, check, value, quality, *stamps, None, author),)
        )

    def through(self, last, *, skip=(), temperatures=()):
        """Walks on to the end of checkpoint `last`. `skip` lists (specimen, check, checkpoint)."""
        unusual = iter(temperatures)
        for stage in self.plan.stages[self.state.progress.position.stage + 1 :]:
            self.tell(Kind.STAGE, stage.name, stage=stage.index)
            if stage.earns:
                self._earn(stage, unusual)
            for check in () if stage.earns else stage.checks:
                for name in self.state.lot.on_test(check):
                    if (name, check, stage.checkpoint) not in skip:
                        self._measure(name, check, stage)
            if stage.closes_checkpoint and stage.checkpoint == last:
                break
        return self

    def finish(self):
        self.tell(Kind.FINISHED, "Finished", stopped=self.state.situation.stopping)
        return self.close()

    def close(self):
        self._writer.append([], snapshot=self._judge.snapshot())
        self._writer.close()
        return self.file

    def _earn(self, stage, unusual):
        usual = stage.step.temperature.centre
        self.poll(usual - 0.5, after=1)
        self.tell(Kind.AT_CONDITIONS)
        while self.state.progress.earned < stage.amount:
            self.poll(next(unusual, usual))
        if stage.has_bias:
            self.tell(Kind.BIAS_SHOWN, how="a reference on the live bus", to_the_end=True)

    def _measure(self, name, check, stage):
        if stage.step.do == "inspect":
            self.read(name, check, 0, stage.checkpoint, "inspector")
            return
        for value in self.ohms.get((name, stage.checkpoint), [1e9]):
            self.read(name, check, value, stage.checkpoint)
