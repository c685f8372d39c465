"""Several stations, people's actions and plans that cut themselves short, on a simulated bench."""

import asyncio
import gc
import shutil
import sqlite3
import threading
from contextlib import closing
from pathlib import Path

import pytest

from chamberd.config import load_pair
from chamberd.daemon import housekeeping
from chamberd.daemon.foreground import run_to_end
from chamberd.daemon.operator import actions
from chamberd.daemon.process import operate
from chamberd.model.errors import BadInput
from chamberd.model.records import Kind
from chamberd.simulators.bench import SimulatedBench
from chamberd.store.reader import RunFile
from chamberd.store.replay import load_state
from tests.campaigns.judging import complaints
from tests.daemon.test_faults import PLAN, assert_in_order
from tests.referee import disagreements
from tests.simulators.rigs import edit, simulated

EXAMPLES = Path(__file__).parents[2] / "config"
SIGNED = {"author": "QA", "reason": "as agreed"}


def conducted(simulator, meanwhile):
    """Runs the plan to its end, with `meanwhile(service, run)` called once the stress is on."""

    async def main(service, _):
        run = await service.start(simulator.plans[0])
        while run.state.exposure < 1:
            await service.clock.sleep(600)
        await meanwhile(service, run)
        await service.ended(run)
        return RunFile(run.path)

    with simulator:
        return operate(simulator.bench, main)


def test_a_pause_returns_with_the_bias_off_and_earns_nothing(tmp_path):
    simulator = simulated(tmp_path, plan=PLAN, lot="good")

    async def pause(service, run):
        await service.act(run.info.name, actions.Pause(**SIGNED))
        assert not simulator.rig.stations["main"].supply.on
        exposure = run.state.exposure
        await service.clock.sleep(30)
        assert run.state.exposure == exposure
        await service.act(run.info.name, actions.Resume(**SIGNED))

    file = conducted(simulator, pause)
    assert_in_order(file, "hold paused!", "bias off", "released by a person", "bias on", "finished")
    assert complaints(file.path, simulator.truth_path) == []


@pytest.mark.parametrize("now", [False, True])
def test_stop_ends_the_run_through_a_dry_ramp_unless_told_not_to(tmp_path, now):
    simulator = simulated(tmp_path, plan=PLAN, lot="good")
    file = conducted(
        simulator, lambda s, run: s.act(run.info.name, actions.Stop(now=now, **SIGNED))
    )
    station = simulator.rig.stations["main"]
    assert (station.supply.on, station.chamber.running, station.chamber.air > 35) == (
        False,
        False,
        now,
    )
    assert (load_state(file).decided.decision, simulator.truth()["hazards"]) == ("inconclusive", [])
    assert not file.events(Kind.HARM)


def test_a_busy_station_refuses_another_run(tmp_path):
    async def start_another(service, run):
        with pytest.raises(BadInput, match=f"has the unfinished run {run.info.name}"):
            await service.start(run.info.plan)
        await service.act(run.info.name, actions.Stop(now=True, **SIGNED))

    conducted(simulated(tmp_path, plan=PLAN), start_another)


def test_no_run_starts_over_a_file_that_may_be_an_unfinished_one(tmp_path):
    with simulated(tmp_path, plan=PLAN) as simulator:
        (simulator.bench.data_dir / "earlier").mkdir(parents=True)
        (simulator.bench.data_dir / "earlier" / "run.db").write_bytes(b"SQLite form")
        with pytest.raises(BadInput, match="Restore it, or move its folder"):
            run_to_end(simulator.plans[0], simulator.bench)


def test_another_benchs_run_is_not_resumed(tmp_path):
    async def start_and_leave(service, _):
        await service.start(simulator.plans[0])

    with simulated(tmp_path, plan=PLAN) as simulator:
        operate(simulator.bench, start_and_leave)
        with pytest.raises(BadInput, match="not of 'other'"):
            run_to_end(simulator.plans[0], simulator.bench.model_copy(update={"name": "other"}))


def test_readings_are_kept_while_another_program_holds_the_file(tmp_path):
    async def lock_it(service, run):
        with closing(sqlite3.connect(run.path, isolation_level=None)) as other:
            other.execute("BEGIN IMMEDIATE")
            await asyncio.sleep(2.6)  # Longer than SQLite waits.
            assert run.state.head.id > RunFile(run.path).last_commit()

    simulator = simulated(tmp_path, plan=PLAN, lot="good")
    assert complaints(conducted(simulator, lock_it).path, simulator.truth_path) == []


def test_a_filling_disk_is_warned_of_well_before(tmp_path, monkeypatch):
    monkeypatch.setattr(housekeeping, "LOW_DISK_BYTES", shutil.disk_usage(tmp_path).total)
    stop = actions.Stop(now=True, **SIGNED)
    file = conducted(simulated(tmp_path, plan=PLAN), lambda s, run: s.act(run.info.name, stop))
    assert [logged.event.detail["cause"] for logged in file.events(Kind.WARNING)] == ["low_disk"]


def test_two_stations_share_a_meter_and_a_line_and_one_fault_stops_only_one(tmp_path):
    files = shutil.copytree(EXAMPLES / "two-stations", tmp_path / "files")
    stress = {"duration": "8 h", "checkpoint_every": "4 h"}
    pairs = []
    for name in ("plan.toml", "plan-right.toml"):
        edit(files / name, {"steps": {"stress": stress}, "decision": {"least_duration": "8 h"}})
        pairs.append(load_pair(files / name, files / "bench.toml"))
    plans, faults = [plan for plan, _ in pairs], ["chamber-alarm=left@5h", "mute=left_supply@9h"]

    async def main(service, _):
        runs = [await service.start(plan) for plan in plans]
        await asyncio.gather(*map(service.ended, runs))
        return [RunFile(run.path) for run in runs]

    with SimulatedBench(pairs[0][1], plans, tmp_path, faults=faults) as simulator:
        left, right = operate(simulator.bench, main)
    assert [complaints(file.path, simulator.truth_path) for file in (left, right)] == [[], []]
    assert left.events(Kind.HOLD)
    assert not right.events(Kind.HOLD, Kind.EXCURSION, Kind.GAP, Kind.INSTRUMENT_LOST)


def test_a_lab_where_everything_is_manual_runs_the_same_test(tmp_path):
    files = shutil.copytree(EXAMPLES / "manual-lab", tmp_path / "files")
    edit(files / "plan.toml", PLAN | {"poll_every": "10 min"})
    plan, bench = load_pair(files / "plan.toml", files / "bench.toml")
    with SimulatedBench(bench, [plan], tmp_path) as simulator:
        file = RunFile(run_to_end(plan, simulator.bench))
    assert complaints(file.path, simulator.truth_path) == []
    assert {row[0] for row in file.rows("SELECT author FROM measurements")} == {
        "simulated inspector"
    }


@pytest.mark.parametrize(("lot", "decision"), [("good", "accept"), ("weak", "reject")])
def test_a_plan_may_end_as_soon_as_its_decision_is_certain(tmp_path, lot, decision):
    # Ten coupons have the 91.6 unit-hours needed at the third checkpoint of six.
    rule = {"level": "none", "least_duration": "none", "stop_when_certain": True}
    stress = {"duration": "24 h", "checkpoint_every": "4 h"}
    plan = {"lot": {"specimens": 10}, "steps": {"stress": stress}, "decision": rule}
    plan["decision"] |= {"rate": "1000 %/1000 h" if lot == "good" else "400 %/1000 h"}
    with simulated(tmp_path, plan=plan, lot=lot, seed=2) as simulator:
        file = RunFile(run_to_end(simulator.plans[0], simulator.bench))
    state, failures = load_state(file), file.events(Kind.FAILURE)
    assert disagreements(file.path, simulator.truth_path) == []
    assert (state.decided.decision, state.exposure) == (
        decision,
        failures[0].exposure if failures else 12,
    )
    withstood = file.rows("SELECT count(*) FROM measurements WHERE check_name = 'withstand'")[0][0]
    assert withstood == (10 if lot == "good" else 0)


def test_a_failure_step_moves_on_at_its_nth_failure(tmp_path):
    plan = {
        "lot": {"specimens": 10},
        "inputs": {"step_duration": "8 h", "steps": 3, "failures_per_step": 1},
    }
    with simulated(tmp_path, "step-stress", plan) as simulator:
        file = RunFile(run_to_end(simulator.plans[0], simulator.bench))
    assert disagreements(file.path, simulator.truth_path) == []
    first = file.events(Kind.FAILURE)[0]
    following = next(one for one in file.events(Kind.STAGE) if one.event.seq > first.event.seq)
    assert following.exposure == pytest.approx(first.exposure, abs=0.2)
    assert load_state(file).exposure < 24


@pytest.mark.skipif(not Path("/proc/self/fd").is_dir(), reason="counts descriptors in /proc")
def test_many_runs_in_one_process_leave_nothing_behind(tmp_path):
    def held():
        gc.collect()
        states = sum(type(thing).__name__ == "RunState" for thing in gc.get_objects())
        return threading.active_count(), len(list(Path("/proc/self/fd").iterdir())), states

    async def main(service, _):
        counts = []
        for number in range(1, 21):
            run = await service.start(simulator.plans[0])
            while run.state.progress.position.stage < 0:
                await service.committed()
            await service.act(run.info.name, actions.Stop(now=True, **SIGNED))
            await service.ended(run)
            counts += [held()] if number in (5, 20) else []
        return counts

    with simulated(tmp_path, plan=PLAN) as simulator:
        early, late = operate(simulator.bench, main)
    assert all(then <= first + 3 for first, then in zip(early, late, strict=True)), (early, late)
