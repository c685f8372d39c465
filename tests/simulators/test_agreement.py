"""The referee's check can fail: each kind of wrong run file is caught."""

import json
import sqlite3
from contextlib import closing

import pytest

from chamberd.model.records import iso
from tests.referee import disagreements

DAY = 86_400


@pytest.fixture
def judge(tmp_path):
    """A fails on day 1.5, and B never does. Each is read on days 0, 1 and 2."""
    marks = {"near": iso(1.4 * DAY), "crossed": iso(1.5 * DAY), "clear": iso(1.6 * DAY)}
    rule = {"scans_to_confirm": 1, "noise": 0.01, "series_resistance": 0}
    rule |= {"judged_from": 0, "relative": False}
    station = {
        "applied_exposure": 48.5,
        "basis": "hours",
        "unseen_per_fault": 0.2,
        "checks": {"track": rule},
        "crossings": {"A": {"track": marks}},
    }
    truth = {"faults": [], "clock_stepped_s": 0, "stations": {"main": station}}
    (tmp_path / "truth.json").write_text(json.dumps(truth))
    ohms = {"A": [5, 20, 90], "B": [6, 6, 6]}
    rows = [(iso(day * DAY), s, day, value) for s in ohms for day, value in enumerate(ohms[s])]
    lines = [f"{time},main,{s},resistance,{value}\n" for time, s, _, value in rows]
    header = "time_utc,station,specimen,quantity,value\n"
    (tmp_path / "truth-readings.csv").write_text(header + "".join(lines))

    def after(changes):
        with closing(sqlite3.connect(tmp_path / "run.db")) as run, run:
            run.executescript("""
                CREATE TABLE measurements (time_utc, specimen, exposure, value, verdict,
                    check_name DEFAULT 'track', quantity DEFAULT 'resistance', unit DEFAULT 'Ω',
                    quality DEFAULT 'good', superseded DEFAULT 0);
                CREATE TABLE life_data (specimen, lower, upper);
                CREATE TABLE events (kind, specimen, exposure);
                CREATE TABLE run AS SELECT 'main' AS station;
                INSERT INTO life_data VALUES ('A', 24, 48), ('B', 48, NULL);
                INSERT INTO events VALUES ('failure', 'A', 48);
            """)
            run.executemany(
                "INSERT INTO measurements (time_utc, specimen, exposure, value, verdict)"
                " VALUES (?, ?, ?, ?, ?)",
                [(t, s, 24 * day, v, "pass" if v < 50 else "fail") for t, s, day, v in rows],
            )
            run.executescript(changes)
        return disagreements(tmp_path / "run.db", tmp_path / "truth.json")

    return after


def test_a_true_run_agrees(judge):
    assert judge("") == []


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ("UPDATE measurements SET verdict = 'pass'", "judged good"),
        ("UPDATE measurements SET verdict = 'fail' WHERE value = 20", "judged bad"),
        ("UPDATE measurements SET verdict = 'fail' WHERE specimen = 'B'", "judged bad"),
        ("DELETE FROM events; UPDATE life_data SET upper = NULL", "no failure is flagged"),
        ("UPDATE life_data SET upper = NULL", "survivor"),
        ("UPDATE life_data SET upper = 48", "B is flagged as failed"),
        ("UPDATE life_data SET lower = 48 WHERE specimen = 'A'", "readings do not show"),
        ("UPDATE life_data SET lower = 0, upper = 24 WHERE specimen = 'A'", "readings do not show"),
        ("UPDATE measurements SET value = 6 WHERE value = 5", "never showed"),
        ("INSERT INTO events VALUES ('finished', NULL, 49)", "claims 49 hours"),
    ],
)
def test_a_wrong_run_is_caught(judge, changes, complaint):
    assert any(complaint in found for found in judge(changes))
