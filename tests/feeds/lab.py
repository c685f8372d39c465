"""A lab PC with no instruments: its runs are written by the test, through the real store."""

import asyncio
import itertools
import shutil
import sqlite3
import uuid
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

from chamberd.feeds.running import feeding
from chamberd.model.bench import Simulation
from chamberd.model.feeds import Feeds
from chamberd.model.quantities import Quality
from chamberd.model.records import Commit, Kind, Measurement, RunInfo, Sample
from chamberd.model.steps import Measure, Stress
from chamberd.state.fold import RunState
from chamberd.state.rules.judge import Judge
from chamberd.state.summary import summary
from chamberd.store.reader import RunFile
from chamberd.store.replay import load_judge
from chamberd.store.writer import Writer
from tests.events import event_of
from tests.simulators.rigs import pair

START = 1_800_000_000.0  # 2027-01-15T08:00:00Z
POLL, WARMING = 300.0, 12
SHORT = {"lot": {"specimens": 10}, "decision": {"level": "none"}}


@cache
def _starter():
    return pair("pcb-humidity", plan=SHORT)


class Lab:
    """It has what the feeds use of a Service."""

    def __init__(self, folder, name="lab", stations=("main",), simulated=False, **feeds):
        self.plan, bench = _starter()
        changes = {
            "name": name,
            "data_dir": folder / "runs",
            "stations": dict.fromkeys(stations, bench.stations["main"]),
            "simulation": Simulation(endpoint="127.0.0.1:0") if simulated else None,
        }
        self.bench, self.runs, self._count = (
            bench.model_copy(update=changes),
            {},
            itertools.count(1),
        )
        self.ailments, self.acknowledged_at = [], float("-inf")
        self.health = SimpleNamespace(ailments=lambda: self.ailments)
        self.feed_to(**feeds)

    def driven_paths(self):
        return {run.path for run in list(self.runs.values())}

    def feed_to(self, **feeds):
        self.bench = self.bench.model_copy(update={"feeds": Feeds.model_validate(feeds)})

    def start(self, station=None):
        station, number = station or next(iter(self.bench.stations)), next(self._count)
        header = f"run-{number}", str(uuid.uuid4()), START + number - 1, "0.1.0"
        self.runs[station] = Run(self, RunInfo(*header, self.plan, self.bench, station))
        return self.runs[station]

    def whole_run(self, polls=12):
        """Two checkpoints after the initial one; S003 fails at the first, S007 at the second."""
        run = self.start()
        run.checkpoint()
        for bad in (["S003"], ["S007"]):
            run.stress(polls)
            run.checkpoint(bad)
        run.finish()
        return run

    @contextmanager
    def feeding(self):
        with asyncio.Runner() as runner:
            manager = feeding(self)
            runner.run(manager.__aenter__())
            try:
                yield
            finally:
                runner.run(manager.__aexit__(None, None, None))


class Run:
    def __init__(self, lab, info):
        self.lab, self.info, self.state = lab, info, RunState(info)
        self._judge = Judge(self.state)
        self.path = lab.bench.data_dir / info.name / "run.db"
        self.path.parent.mkdir(parents=True)
        self.elapsed, self._seq, self._stage = 0.0, 0, -1
        self._writer = Writer.create(self.path, info)
        self.event(Kind.STARTED, "The run has started")

    def event(self, kind, message="", specimen=None, **detail):
        self._store([{"events": (event_of(kind, message, specimen, **detail),)}])

    def poll(self, times=1, quality=Quality.GOOD, humidity=84.5):
        station, good = self.info.station, quality is Quality.GOOD
        samples = (
            Sample(station.chamber, "temperature", 85.25 if good else None, quality),
            Sample(station.chamber, "humidity", humidity if good else None, quality),
            Sample(station.supply, "bias_voltage", 100.0),
            Sample(station.supply, "bias_current", 1.5e-6),
        )
        self._store([{"samples": samples}] * times, POLL)

    def stress(self, polls):
        self._enter(Stress)
        self.poll(WARMING, humidity=2.0)  # Or the analyser would find the specimens wet.
        self.event(Kind.AT_CONDITIONS)
        self.poll(polls)

    def checkpoint(self, bad=()):
        stage = self._enter(Measure)
        plan = self.info.plan
        for check in stage.checks:
            unit = plan.checks[check].quantity
            good = {"insulation_resistance": 1e11, "resistance": 1.0}.get(unit, 0.0)
            failing = bad if unit == "insulation_resistance" else ()
            names = [*self.state.lot.on_test(check), *failing]
            self.measure(check, [(name, 1e3 if name in failing else good) for name in names])
        analysed = summary(self.state)
        self.event(Kind.ANALYSIS, **{key: analysed[key] for key in ("failures", "ltfr", "life")})

    def measure(self, check, values, author=None):
        place = self.info.started + self.elapsed, self.state.exposure
        number = self.state.progress.stage.checkpoint
        taken = [
            Measurement(name, check, value, Quality.GOOD, *place, number, author=author)
            for name, value in values
        ]
        self._store([{"measurements": tuple(taken)}])

    def finish(self):
        self.event(Kind.FINISHED, "The run has finished", stopped=False)
        self.seal()
        del self.lab.runs[self.info.station_name]

    def seal(self):
        self._writer.close()

    @contextmanager
    def reopened(self):
        self._writer = Writer(self.path)
        yield self
        self.seal()

    def restore(self, backup):
        shutil.copy(backup, self.path)
        self._judge = load_judge(RunFile(self.path))
        self.state = self._judge.state
        self._seq = len(self.rows("SELECT seq FROM events"))

    def rows(self, sql):
        return rows(self.path, sql)

    def _enter(self, kind):
        for stage in self.info.plan.stages[self._stage + 1 :]:
            self._stage = stage.index
            self.event(Kind.STAGE, stage=stage.index, step=stage.name, do=stage.step.do)
            if isinstance(stage.step, kind):
                break
        return stage

    def _store(self, contents, seconds=1.0):
        commits, lives = [], []
        for content in contents:
            self.elapsed += seconds
            when = self.info.started + self.elapsed, self.elapsed
            commit, changed = self._judge.judge(Commit(self.state.head.id + 1, *when, 0, **content))
            events = [replace(e, seq=seq) for seq, e in enumerate(commit.events, self._seq + 1)]
            self._seq += len(events)
            commits.append(replace(commit, events=tuple(events)))
            lives += changed
        self._writer.append(commits, lives, self._judge.snapshot())


def rows(path, sql):
    """As any SQLite client reads them."""
    with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as connection:
        connection.row_factory = sqlite3.Row
        return [dict(row) for row in connection.execute(sql)]
