"""What happens between two steps, and between two scans."""

from itertools import pairwise

from chamberd.model.records import Kind
from tests.daemon.test_faults import PLAN
from tests.daemon.test_instruments import bench_with, run_on, said


def test_the_bias_stays_on_from_one_step_to_an_equal_one(tmp_path):
    steps = {
        "first": {
            "like": "stress",
            "duration": "2 h",
            "checkpoint": [],
            "checkpoint_every": "none",
        },
        "stress": {"duration": "2 h"},
    }
    plan = PLAN | {"steps": steps, "sequence": ["settle", "measure", "first", "stress"]}
    file = run_on(bench_with(tmp_path, {}, plan=plan))
    assert said(file, Kind.BIAS) == ["Bias on, 100 V", "Bias off"]


def test_scans_under_stress_keep_to_a_fixed_grid(tmp_path):
    plan = PLAN | {
        "poll_every": "5 min",
        "lot": {"specimens": 12},
        "inputs": {"watch_limit": "1 MΩ"},
        "steps": {"stress": {"duration": "6 h", "watch_every": "20 min"}},
    }
    file = run_on(bench_with(tmp_path, {}, plan=plan))
    scanned = [m.time for m in file.measurements() if m.checkpoint is None and m.specimen == "S001"]
    gaps = [later - earlier for earlier, later in pairwise(scanned[1:-1])]
    assert len(gaps) >= 15
    assert max(abs(gap - 1200) for gap in gaps) < 30
