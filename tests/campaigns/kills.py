"""A real daemon, killed without warning at seeded moments of one run and restarted each time."""

import os
import random
import re
import signal
import time
from collections import Counter, defaultdict, deque
from contextlib import suppress
from pathlib import Path

from chamberd.model.errors import Fault
from chamberd.state.fold import RunState
from chamberd.state.summary import phase_of
from chamberd.store.replay import catch_up, load_state
from tests.campaigns.judging import complaints
from tests.processes import PATIENCE, eventually, lab

_RECORDS = ("events", "measurements", "environment")
_WRITE_LOCK = 120  # The byte of the -shm file that a writing transaction locks.
_LONGEST_RUN = 10 * PATIENCE
_MOST_FREEZES = 300
_JITTER = 0.03  # Real seconds, in which many commits and exchanges happen.


def plan_of(hours):
    every = 100 if hours > 20 else hours / 2
    return {
        "lot": {"specimens": 30 if hours > 20 else 8},
        "steps": {"stress": {"duration": f"{hours} h", "checkpoint_every": f"{every} h"}},
        "decision": {"level": "none", "least_duration": "none"},
    }


def undisturbed(folder, seed, **files):
    """`files` are those of `lab`."""
    with lab(folder, "--seed", seed, **files) as bench, bench.run() as daemon:
        assert daemon.wait(_LONGEST_RUN) == 0, bench.log.read_text("utf-8")
        return bench.file()


def killed(folder, reference, kills, seed, outage="0", judge=complaints, **files):
    """The same lot and files as in `reference`, with as many kills in each phase."""
    chance, phases, seen, state, inside = random.Random(seed), Counter(), [], None, 0
    with lab(folder, "--seed", seed, "--outage", outage, **files) as bench:
        for moment in _moments(reference, kills, chance):
            with bench.run() as daemon:
                file = eventually(bench.file, daemon)
                state = state or RunState(file.info)
                _follow_to(moment, state, file, daemon)
                time.sleep(chance.uniform(0, _JITTER))
                inside += len(seen) % 2 and _freeze_inside_a_commit(daemon, file)
                daemon.kill()
                daemon.wait()
            deque(catch_up(state, file), maxlen=0)
            phases[phase_of(state)] += 1
            seen.append(_digest(file))
        with bench.run() as daemon:
            assert daemon.wait(_LONGEST_RUN) == 0, bench.log.read_text("utf-8")
    found = judge(file.path, bench.truth)
    found += [
        f"records lost after kill {n}" for n, was in enumerate(seen, 1) if _digest(file, was) != was
    ]
    if outage == "0" and _outcome(file) != _outcome(reference):
        found.append(f"{_outcome(file)} is not the undisturbed {_outcome(reference)}")
    return {
        "phases": dict(phases),
        "inside_a_commit": inside,
        "decision": _outcome(file)[0],
        "complaints": found,
    }


def _freeze_inside_a_commit(daemon, file):
    """Stop the daemon again and again, until it is found holding SQLite's write lock."""
    if not (locks := Path("/proc/locks")).exists():
        return False
    index = file.path.with_name("run.db-shm").stat().st_ino
    held = re.compile(rf"WRITE {daemon.pid} \S+:{index} {_WRITE_LOCK} ")
    for _ in range(_MOST_FREEZES):
        daemon.send_signal(signal.SIGSTOP)
        os.waitpid(daemon.pid, os.WUNTRACED)
        if held.search(locks.read_text()):
            return True
        daemon.send_signal(signal.SIGCONT)
        time.sleep(0.0005)
    return False


def _moments(reference, count, chance):
    state, by_phase = RunState(reference.info), defaultdict(list)
    for _ in catch_up(state, reference):
        if state.exposure < 0.7 * state.plan.duration:  # The last kill must not come too late.
            by_phase[phase_of(state)].append(_moment(state))
    phases = ["ramp", "measuring", "stress", "ramp", "measuring", "recovery"]
    phases = [phase for phase in (*phases, "cycling", "cycling") if by_phase[phase]]
    return sorted(chance.choice(by_phase[phases[n % len(phases)]]) for n in range(count))


def _moment(state):
    position = state.progress.position
    return position.stage, state.head.elapsed - position.entered_at


def _follow_to(moment, state, file, daemon):
    """Until the daemon has committed something of its own, and has come this far."""
    before = state.head.id

    def has_come():
        with suppress(Fault):  # The daemon is recovering the file.
            deque(catch_up(state, file), maxlen=0)
        return state.head.id > before and _moment(state) >= moment

    eventually(has_come, daemon, every=0.005)


def _digest(file, like=None):
    """Each view's count of rows, and their hash. With `like`, of only as many as that had."""
    digests = []
    for place, view in enumerate(_RECORDS):
        rows = [tuple(row) for row in file.rows(f"SELECT * FROM {view}")]
        rows = rows[: like[place][0]] if like else rows
        digests.append((len(rows), hash(tuple(rows))))
    return digests


def _outcome(file):
    state = load_state(file)
    return state.decided.decision, state.exposure, state.lot.named("failed", "suspect")
