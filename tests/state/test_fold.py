"""Any prefix of the records, replayed, gives the state that the live run had."""

import json
import tempfile
from contextlib import suppress
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

from chamberd.daemon.operator import actions
from chamberd.model.errors import BadInput
from chamberd.model.quantities import Observed, Quality
from chamberd.model.records import Kind
from chamberd.state.fold import RunState
from chamberd.state.rules.judge import Judge
from chamberd.store.audit import audit
from tests.scripted import INSULATION, LANDS, Script, small_plan

PLAN = small_plan(
    checks={"lands": LANDS, "watched": INSULATION | {"confirm": 2, "max_fall": "90 %"}},
    steps={"measure": {"do": "measure", "checks": ["insulation", "lands"]}},
    stress={"watch": ["watched"], "duration": "20 h", "checkpoint_every": "5 h"},
)
SIGNED = {"author": "QA", "reason": "why"}
specimens = st.sampled_from(PLAN.lot.specimens)
values = st.floats(1e3, 1e12) | st.sampled_from(
    [1e6, Observed(None, Quality.TIMEOUT), Observed(1e10, Quality.AT_LEAST), float("nan")]
)
entries = st.builds(
    actions.Entry,
    check=st.just("lands"),
    value=st.sampled_from([0, 0, 1]),
    specimen=specimens,
    checkpoint=st.integers(0, 2),
)
moves = st.one_of(
    st.tuples(st.just("poll"), st.floats(0, 20_000), st.sampled_from([85, 85, 85.3, 70, 95])),
    st.tuples(st.just("settle")),
    st.tuples(st.just("next")),
    st.tuples(st.just("resume")),
    st.tuples(st.just("read"), specimens, st.lists(values, min_size=1, max_size=3)),
    st.tuples(
        st.just("act"),
        entries.map(lambda entry: actions.Enter(entries=[entry], **SIGNED))
        | specimens.map(lambda name: actions.Withdraw(specimen=name, **SIGNED))
        | specimens.map(lambda name: actions.Rule(specimen=name, counts=False, **SIGNED))
        | st.sampled_from(
            [kind(**SIGNED) for kind in (actions.Pause, actions.Resume, actions.Waive)]
        ),
    ),
)


def make(run, move):
    match move:
        case ("poll", after, celsius):
            run.poll(after, temperature=celsius)
        case ("settle",):
            run.settle()
        case ("next",) if run.state.progress.position.stage + 1 < len(PLAN.stages):
            run.enter_next()
        case ("resume",):
            run.event(Kind.RESUMED, outage_s=0)
        case ("read", specimen, readings):
            watch = run.state.progress.stage.checkpoint is None
            run.read("watched" if watch else "insulation", watch=watch, **{specimen: readings})
        case ("act", action):
            with suppress(BadInput):
                run.act(action)


def canonical(judge):
    """Sets have no order, so every list is sorted but those that hold objects."""

    def tidy(pairs):
        return {
            k: sorted(v) if isinstance(v, list) and all(isinstance(x, str) for x in v) else v
            for k, v in pairs
        }

    return json.loads(judge.snapshot(), object_pairs_hook=tidy)


@settings(max_examples=30)
@given(st.lists(moves, min_size=15, max_size=60))
def test_every_prefix_replays_to_the_live_state_with_or_without_a_snapshot(script):
    with tempfile.TemporaryDirectory() as folder:
        run, live = Script(Path(folder), PLAN), {}
        run.enter_next()
        for move in script:
            make(run, move)
            live[run.state.head.id] = canonical(run.judge)
        file = run.close()
        judged, recalled, restored = (Judge(RunState(file.info)) for _ in range(3))
        for commit in file.commits():
            judged.judge(commit)
            recalled.recall(commit)
            lives, restored = (
                restored.state.lot.recorded_lives,
                Judge.restore(file.info, restored.snapshot()),
            )
            restored.state.lot.recorded_lives = lives
            restored.judge(commit)
            if commit.id in live:
                assert (
                    canonical(judged)
                    == canonical(recalled)
                    == canonical(restored)
                    == live[commit.id]
                )
        assert audit(file).findings == []


def test_a_snapshot_that_is_not_understood_is_replayed_instead(tmp_path):
    info = Script(tmp_path).close().info
    for snapshot in (None, "{", '{"layout": 99}'):
        assert RunState.restore(info, snapshot).head.id == 0
