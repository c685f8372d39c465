"""From a run's commits and its state to payloads."""

import json
import time
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import Any

from chamberd.daemon.health import with_ailments
from chamberd.feeds.feed import Source, concerns
from chamberd.feeds.mqtt import payloads
from chamberd.feeds.mqtt.payloads import (
    DECISION_CODES,
    READING_KEYS,
    STATE_CODES,
    GroupStanding,
    Record,
    Status,
    group_keys,
)
from chamberd.model.plan import Plan
from chamberd.model.quantities import Quality
from chamberd.model.records import Commit, Kind, RunInfo, iso
from chamberd.state import summary
from chamberd.state.fold import RunState
from chamberd.store.folder import Stored, followed
from chamberd.store.reader import RunFile

_PARAMETERS = ("shape", "scale", "b10")
# Keys of a detail that could outgrow a broker's largest message, and so stall the feed.
_BULKY = {Kind.AMENDED: "plan", Kind.FILLED: "rows"}


def records(file: RunFile, commits: Iterable[Commit]) -> Iterator[tuple[Commit, Record]]:
    """Yield each record of these commits, with its commit."""
    commits, plan = list(commits), file.plan
    for commit in commits:
        yield from ((commit, one) for one in _of_commit(file.info, plan, commit))


def _of_commit(info: RunInfo, plan: Plan, commit: Commit) -> Iterator[Record]:
    # With the time, since a run that is resumed from its backup uses some numbers again.
    origin = f"{info.uuid}:{round(commit.time * 1000)}"
    common: dict[str, Any] = {
        "bench": info.bench.name,
        "station": info.station_name,
        "simulated": info.simulated,
        "run": info.name,
        "run_uuid": info.uuid,
        "time_utc": iso(commit.time),
        "exposure": commit.exposure,
    }
    for place, values in enumerate(_by_instrument(commit)):
        yield payloads.Readings(**common, id=f"{origin}:r{commit.id}.{place}", **values)
    for place, taken in enumerate(commit.measurements):
        check = plan.checks[taken.check]
        yield payloads.Measurement(
            **common | {"time_utc": iso(taken.time), "exposure": taken.exposure},
            id=f"{origin}:m{commit.id}.{place}",
            checkpoint=taken.checkpoint,
            specimen=taken.specimen,
            check_name=taken.check,
            quantity=check.quantity,
            value=taken.value,
            unit=check.unit,
            quality=taken.quality,
            verdict=taken.verdict,
            author=taken.author,
            electrified_s=taken.electrified_s,
            group_name=plan.group_of[taken.specimen],
            part=plan.part_of(taken.specimen),
        )
    for event in commit.events:
        detail = {
            key: value for key, value in event.detail.items() if key != _BULKY.get(event.kind)
        }
        yield payloads.Event(
            **common,
            id=f"{origin}:e{event.seq}",
            seq=event.seq,
            kind=event.kind.value,
            specimen=event.specimen,
            message=event.message,
            detail=json.dumps(detail, ensure_ascii=False),
            seal=commit.seal,
        )
        if event.kind is Kind.ANALYSIS:
            flat = _figures(detail) | _analysed_groups(detail, plan) | {"seal": commit.seal}
            yield payloads.Analysis(**common, id=f"{origin}:a{event.seq}", **flat)


def last_analysis(run: Stored, until: int) -> list[Record]:
    """Return the run's last analysis up to that commit, if it has one."""
    query = "SELECT max(commit_id) FROM event_log WHERE kind = 'analysis' AND commit_id <= ?"
    last = run.file.rows(query, until)[0][0]
    commits = run.file.commits(last - 1, last) if last else ()
    return [one for _, one in records(run.file, commits) if isinstance(one, payloads.Analysis)]


def _by_instrument(commit: Commit) -> Iterator[dict[str, Any]]:
    found: dict[str, dict[str, Any]] = {}
    for sample in commit.samples:
        name, good = sample.instrument, sample.quality is Quality.GOOD
        values = found.setdefault(name, {"instrument": name, "quality": Quality.GOOD})
        values[READING_KEYS.get(sample.quantity, sample.quantity)] = sample.value if good else None
        if values["quality"] is Quality.GOOD:
            values["quality"] = sample.quality
    yield from found.values()


def standing(group: Mapping[str, Any]) -> dict[str, Any]:
    """Return the flat values of one of a status's groups."""
    coded = {**group, "decision_code": DECISION_CODES.get(group["decision"])}
    return GroupStanding.model_validate(coded).model_dump()


def _analysed_groups(detail: Mapping[str, Any], plan: Plan) -> dict[str, Any]:
    """The analysis of a plan with no groups of its own lists none, and is its one group's."""
    whole = {"name": plan.lot.id, "role": "test", "decision": detail["ltfr"]["decision"]}
    groups = detail.get("groups") or [{**detail, **whole}]
    return group_keys([standing(one) | (_figures(one) if one["ltfr"] else {}) for one in groups])


def _figures(detail: Mapping[str, Any]) -> dict[str, Any]:
    rate, life = detail["ltfr"], detail["life"]
    method = next((name for name in ("profile", "fisher") if _of(life, "shape").get(name)), None)
    flat = {key: rate[key] for key in payloads.Figures.model_fields if key in rate}
    for name in _PARAMETERS:
        lower, upper = _of(life, name).get(method or "") or (None, None)
        flat[name] = _of(life, name).get("estimate")
        flat |= {f"{name}_lower": lower, f"{name}_upper": upper}
    return flat | {
        "failures": detail["failures"],
        "decision_code": DECISION_CODES[rate["decision"]],
        "life_status": life["status"],
        "life_reason": life.get("reason"),
        "life_confidence": life.get("confidence"),
        "life_bounds": method,
    }


def _of(life: Mapping[str, Any], parameter: str) -> Mapping[str, Any]:
    return life.get(parameter) or {}


class StationView:
    """A station's status. It follows the latest run, whatever backlog there is."""

    def __init__(self, source: Source, station: str) -> None:
        self._source, self._station = source, station
        self.state: RunState | None = None
        self.live = False

    def look(self, runs: list[Stored]) -> None:
        own = [run for run in runs if run.info.station_name == self._station]
        driven = [run for run in own if self._source.is_live(run)]
        self.state = followed(self.state, (driven or own)[-1].file) if own else None
        self.live = bool(driven)

    def shows(self, run: Stored) -> bool:
        return self.state is not None and self.state.info.uuid == run.info.uuid

    def last_will(self) -> Status:
        """It is written long before it is sent, so it has no time and says nothing of a run."""
        return self._status(state="offline", online=False).model_copy(update={"time_utc": None})

    def status(self, *, online: bool = True) -> Status:
        if self.state is None:
            return self._status(state="idle", online=online)
        ailments = [one for one in self._source.ailments() if one.station in (self._station, None)]
        found = with_ailments(summary.status(self.state), ailments)
        flat = {key: found[key] for key in Status.model_fields.keys() & found.keys()}
        if found["state"] != "finished" and not (self.live and online):
            flat["state"] = "interrupted"
        return self._status(
            **flat | found["conditions"] | group_keys(list(map(standing, found["groups"]))),
            online=online,
            run_uuid=self.state.info.uuid,
            decision_code=DECISION_CODES[found["decision"]],
            attention=next(chain((one.message for one in ailments), concerns(self.state)), None),
        )

    def _status(self, **values: Any) -> Status:
        bench = self._source.bench
        own = {"bench": bench.name, "station": self._station, "simulated": bool(bench.simulation)}
        stamp = {"time_utc": iso(time.time()), "state_code": STATE_CODES[values["state"]]}
        return Status.model_validate(own | values | stamp)
