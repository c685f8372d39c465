"""Holds a run file against truth.json. It reads the file's public views, and nothing else."""

import csv
import json
import math
import sqlite3
from bisect import bisect, insort
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime
from pathlib import Path
from typing import Any

READINGS = "truth-readings.csv"

Row = dict[str, Any]

_STAMPING = 120.0  # Seconds by which a reading's stamp may miss the moment that it was taken.
_SAME_SCAN = 3600.0
_FLOOR = {"Ω": 1e-3, "V": 1e-4, "F": 1e-12, "": 1e-5}  # What a meter adds, whatever it reads.


def disagreements(run: Path | str, truth_path: Path | str) -> list[str]:
    """Each way in which the run differs from what happened."""
    whole = json.loads(Path(truth_path).read_text(encoding="utf-8"))
    station = view(run, "run")[0]["station"]
    truth = whole["stations"][station]
    slack = _STAMPING + whole["clock_stepped_s"]
    readings, lives, events = (view(run, n) for n in ("measurements", "life_data", "events"))
    readings = [reading for reading in readings if not reading["superseded"]]
    for reading in readings:
        reading["time"] = _seconds(reading["time_utc"])
    witnessed = _witnessed(Path(truth_path).with_name(READINGS), station)
    return [
        *_wrong_verdicts(readings, truth, slack),
        *_wrong_lives(readings, lives, events, truth, slack),
        *_wrong_values(readings, witnessed, truth, slack),
        *_invented_exposure(readings + events, whole, truth),
    ]


def view(run: Path | str, name: str) -> list[Row]:
    with closing(sqlite3.connect(f"{Path(run).resolve().as_uri()}?mode=ro", uri=True)) as file:
        file.row_factory = sqlite3.Row
        return [dict(row) for row in file.execute(f"SELECT * FROM {name}")]


def _mark(truth: Row, reading: Row, mark: str) -> float:
    marks = truth["crossings"].get(reading["specimen"], {}).get(reading["check_name"], {})
    return _seconds(marks[mark]) if mark in marks else math.inf


def _wrong_verdicts(readings: list[Row], truth: Row, slack: float) -> Iterator[str]:
    for reading in readings:
        if reading["verdict"] == "fail" and reading["time"] + slack < _mark(truth, reading, "near"):
            yield f"{_name(reading)} was judged bad, but the specimen was sound"
        if reading["verdict"] == "pass" and _clearly_bad(reading, truth, slack):
            yield f"{_name(reading)} was judged good, but the specimen had failed"


def _clearly_bad(reading: Row, truth: Row, slack: float) -> bool:
    return bool(reading["time"] - slack > _mark(truth, reading, "clear"))


def _wrong_lives(
    readings: list[Row], lives: list[Row], events: list[Row], truth: Row, slack: float
) -> Iterator[str]:
    judged: dict[str, list[Row]] = defaultdict(list)
    for reading in readings:
        if reading["quality"] in ("good", "at_least", "at_most"):
            judged[reading["specimen"]].append(reading)
    failed = {life["specimen"]: life for life in lives if life["upper"] is not None}
    flagged = {e["specimen"] for e in events if e["kind"] in ("failure", "excluded")}
    for specimen, own in judged.items():
        bad = [reading for reading in own if _clearly_bad(reading, truth, slack)]
        bounds = {r["check_name"] for r in own if r["quality"] == "at_least"}
        relative = {check for check in bounds if truth["checks"][check]["relative"]}
        if specimen not in flagged and _enough_to_confirm(bad, relative, truth):
            yield f"{_name(bad[0])} came after the specimen had failed, but no failure is flagged"
    for specimen in sorted(flagged | failed.keys()):
        if not any(reading["verdict"] == "fail" for reading in judged[specimen]):
            yield f"{specimen} is flagged as failed, but has no bad reading"
    explained = {e["specimen"] for e in events if e["kind"] in ("ruling", "correction")}
    for specimen in sorted(
        flagged & {life["specimen"] for life in lives} - explained - set(failed)
    ):
        yield f"{specimen} is flagged as failed, but is a survivor in the life data"
    joined = {e["specimen"]: e["exposure"] for e in events if e["kind"] == "joined"}
    for specimen, life in failed.items():
        ends = {end: life[end] + joined.get(specimen, 0.0) for end in ("lower", "upper")}
        if not _brackets(ends, judged[specimen]):
            span = f"({life['lower']:g}, {life['upper']:g}]"
            yield f"{specimen} is said to have failed in {span}, which its readings do not show"


def _enough_to_confirm(bad: list[Row], bound_first: set[str], truth: Row) -> bool:
    """A check that is confirmed by measuring again owes that second reading itself."""
    for check in {reading["check_name"] for reading in bad}:
        own = [reading for reading in bad if reading["check_name"] == check]
        rule = truth["checks"][check]
        own = [reading for reading in own if reading["exposure"] >= rule["judged_from"]]
        # Below a baseline that was out of range, a reading in range may be undecided too.
        bounded = check in bound_first
        undecided = all(r["verdict"] is None and (bounded or r["quality"] != "good") for r in own)
        if not undecided and len(own) >= rule["scans_to_confirm"]:
            return True
    return False


def _brackets(life: Row, readings: list[Row]) -> bool:
    """Whether some check ended the interval with a bad reading, and was good at its start."""
    for check in {r["check_name"] for r in readings if r["verdict"] == "fail"}:
        own = [r for r in readings if r["check_name"] == check]
        first = min(reading["exposure"] for reading in readings)
        good = max((r["exposure"] for r in own if r["verdict"] == "pass"), default=first)
        bad = [r["exposure"] for r in own if r["verdict"] == "fail"]
        if life["lower"] <= good + 1e-6 and any(abs(at - life["upper"]) < 1e-6 for at in bad):
            return True
    return False


def _wrong_values(
    readings: list[Row],
    witnessed: dict[tuple[str, str], list[tuple[float, float]]],
    truth: Row,
    slack: float,
) -> Iterator[str]:
    for reading in readings:
        if reading["quality"] != "good" or reading["quantity"] == "breakdown":
            continue
        rule = truth["checks"][reading["check_name"]]
        allowed = rule["noise"] * (abs(reading["value"]) + rule["series_resistance"])
        allowed += _FLOOR.get(reading["unit"], 1e-4)
        shown = witnessed[reading["specimen"], reading["quantity"]]
        first = bisect(shown, (reading["time"] - _SAME_SCAN - slack,))
        last = bisect(shown, (reading["time"] + _SAME_SCAN + slack,))
        if not any(abs(reading["value"] - value) <= allowed for _, value in shown[first:last]):
            yield f"{_name(reading)} is {reading['value']:g}, which the specimen never showed"


def _invented_exposure(rows: list[Row], whole: Row, truth: Row) -> Iterator[str]:
    """A fault may go unseen for a while, and the run may count that while."""
    earned = max((row["exposure"] for row in rows), default=0.0)
    if earned > truth["applied_exposure"] + len(whole["faults"]) * truth["unseen_per_fault"] + 0.01:
        applied = truth["applied_exposure"]
        yield f"the run claims {earned:g} {truth['basis']}, but {applied:g} were applied"


def _witnessed(path: Path, station: str) -> dict[tuple[str, str], list[tuple[float, float]]]:
    found: dict[tuple[str, str], list[tuple[float, float]]] = defaultdict(list)
    with path.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            if row["station"] == station:
                shown = _seconds(row["time_utc"]), float(row["value"])
                insort(found[row["specimen"], row["quantity"]], shown)
    return found


def _name(reading: Row) -> str:
    return f"{reading['specimen']}: {reading['check_name']} at {reading['time_utc']}"


def _seconds(stamp: str) -> float:
    return datetime.fromisoformat(stamp).timestamp()
