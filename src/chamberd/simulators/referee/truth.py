"""Writes truth.json, and beside it the noise-free value behind every reading."""

import csv
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from chamberd.files import write_text
from chamberd.model.records import iso
from chamberd.simulators.referee.agreement import READINGS
from chamberd.simulators.referee.crossings import Mark, series_resistance
from chamberd.simulators.rig.assembly import Rig
from chamberd.simulators.rig.station import LoadedStation
from chamberd.simulators.specimens.traits import NATURES
from chamberd.simulators.timeline import POLLS_TO_NOTICE, Timeline


class Truth:
    def __init__(self, rig: Rig, timeline: Timeline, path: Path, about: dict[str, object]) -> None:
        self._rig, self._timeline, self._path, self._about = rig, timeline, path, about
        self._written: object = None
        self._readings = path.with_name(READINGS)
        self._readings.write_text("time_utc,station,specimen,quantity,value\n", encoding="utf-8")

    def document(self) -> dict[str, Any]:
        """With several stations, `applied_exposure` at the top is the first one's."""
        stations = {name: self._station(loaded) for name, loaded in self._rig.stations.items()}
        epochs = [epoch for _, epoch in self._timeline.epochs]
        return {
            "failed_at": {k: v for s in stations.values() for k, v in s["failed_at"].items()},
            "applied_exposure": next((s["applied_exposure"] for s in stations.values()), 0.0),
            "hazards": [
                {
                    "kind": hazard.kind.value,
                    "station": hazard.station,
                    "message": hazard.message,
                    "time_utc": self._stamp(hazard.first),
                    "until_utc": self._stamp(hazard.last),
                    "preventable": hazard.preventable,
                }
                for hazard in self._rig.hazards.seen
            ],
            "faults": [
                {
                    "kind": strike.fault.kind,
                    "target": strike.fault.target or None,
                    "time_utc": self._stamp(strike.began),
                    "duration_s": strike.until - strike.began,
                }
                for strike in self._timeline.struck
            ],
            "time_utc": self._stamp(self._rig.world.now),
            "clock_stepped_s": max(epochs) - min(epochs),
            **self._about,
            "stations": stations,
        }

    def save(self) -> None:
        """Write the files, if anything has happened. A reader never finds half of truth.json."""
        if self._timeline.disk_is_full:
            return
        self._save_readings()
        state = self._rig.world.now, [hazard.preventable for hazard in self._rig.hazards.seen]
        if state == self._written:
            return
        with suppress(PermissionError):  # Windows, while a reader has it open: try again soon.
            write_text(self._path, json.dumps(self.document(), indent=2) + "\n", durable=False)
            self._written = state

    def _save_readings(self) -> None:
        for name, loaded in self._rig.stations.items():
            if loaded.readings:
                rows = ((self._stamp(at), name, *rest) for at, *rest in loaded.readings)
                with self._readings.open("a", encoding="utf-8", newline="") as file:
                    csv.writer(file, lineterminator="\n").writerows(rows)
                loaded.readings.clear()

    def _station(self, loaded: LoadedStation) -> dict[str, Any]:
        times, by_cycles = loaded.crossings.times, loaded.plan.basis == "cycles"
        crossed = {
            specimen: min(moments)
            for specimen, checks in sorted(times.items())
            if (moments := [marks["crossed"] for marks in checks.values() if "crossed" in marks])
        }
        return {
            "failed_at": {specimen: self._stamp(at) for specimen, at in crossed.items()},
            "applied_exposure": round(loaded.exposure.total, 4),
            "applied_less_to": {
                loaded.plan.lot.specimens[place]: round(loaded.exposure.total - missed / 3600, 4)
                for place, missed in sorted(loaded.exposure.missed.items())
            },
            "basis": loaded.plan.basis,
            "unseen_per_fault": 1 if by_cycles else POLLS_TO_NOTICE * loaded.plan.poll_every / 3600,
            "condensation": [[self._stamp(at) for at in spell] for spell in loaded.wet_spells],
            "checks": {
                name: {
                    "quantity": check.quantity,
                    "scans_to_confirm": 1 if check.confirm == "again" else check.in_a_row,
                    "judged_from": check.judged_from,
                    "relative": check.relative,
                    "noise": NATURES[check.quantity].noise,
                    "series_resistance": series_resistance(check, loaded.station.fixture),
                }
                for name, check in loaded.plan.checks.items()
            },
            "crossings": {
                specimen: {check: self._marks(marks) for check, marks in checks.items()}
                for specimen, checks in sorted(times.items())
            },
        }

    def _marks(self, marks: dict[Mark, float]) -> dict[str, str]:
        return {mark: self._stamp(at) for mark, at in marks.items()}

    def _stamp(self, moment: float) -> str:
        return iso(self._timeline.utc(moment))
