"""The flat JSON of each kind of topic. The published schema is generated from these classes."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, ClassVar, Literal, get_args

from pydantic import BaseModel, ConfigDict, Field

from chamberd.model.group import GroupRole
from chamberd.model.quantities import Quality

Utc = Annotated[str, Field(json_schema_extra={"format": "date-time"})]
State = Literal[
    "offline", "idle", "running", "waiting", "held", "paused", "interrupted", "stopping", "finished"
]
Decision = Literal["continue", "accept", "reject", "inconclusive", "invalid"]

# For consumers that keep only numbers. A code is a place in its list, so new ones go at the end.
STATE_CODES = {name: code for code, name in enumerate(get_args(State))}
DECISION_CODES = {name: code for code, name in enumerate(get_args(Decision))}

# A polled quantity's key carries its unit.
READING_KEYS = {
    "temperature": "temperature_c",
    "humidity": "humidity_pct",
    "pressure": "pressure_pa",
    "hot_zone": "hot_zone_c",
    "cold_zone": "cold_zone_c",
    "bias_voltage": "bias_v",
    "bias_current": "bias_a",
    "cycles": "cycles",
    "reference_resistance": "reference_ohm",
    "reference_capacitance": "reference_f",
    "reference_breakdown": "reference_breakdown",
}


class Payload(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)
    kind_of_topic: ClassVar[str]

    bench: str
    station: str
    simulated: bool

    def encoded(self) -> str:
        return self.model_dump_json()


class GroupStanding(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)

    name: str
    role: GroupRole
    specimens: int | None = None
    failures: int
    parts: int | None = None
    failed_parts: int | None = None
    decision: Decision | None
    """Null for controls and unstressed parts, unless the test is `invalid`."""
    decision_code: int | None


class Figures(BaseModel):
    """The failure rate and the life fit of a run, or of one of its groups."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    failures: int
    decision: Decision
    decision_code: int
    confidence: float
    total_exposure: float
    required_exposure: float | None
    upper_rate: float | None
    """The chi-square bound at `confidence`, in failures per hour or cycle of use."""
    upper_fit: float | None
    life_status: str
    """`fitted`, or `no_estimate` with `life_reason`."""
    life_reason: str | None
    life_confidence: float | None
    """Of the two-sided Weibull bounds below."""
    life_bounds: Literal["profile", "fisher"] | None
    shape: float | None
    shape_lower: float | None
    shape_upper: float | None
    scale: float | None
    scale_lower: float | None
    scale_upper: float | None
    b10: float | None
    b10_lower: float | None
    b10_upper: float | None


def group_keys(groups: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Return the count of groups, and each one's values as `group_1_name` and so on.

    A key has the group's place and not its name, which is users' text that no tag name could hold.
    """
    flat = {f"group_{n}_{k}": v for n, one in enumerate(groups, 1) for k, v in one.items()}
    return {"groups": len(groups)} | flat


def _with_group_keys(*models: type[BaseModel]) -> ConfigDict:
    keys = {k: v for one in models for k, v in one.model_json_schema()["properties"].items()}
    patterns = {f"^group_[0-9]+_{key}$": schema for key, schema in keys.items()}
    return ConfigDict(extra="allow", json_schema_extra={"patternProperties": patterns})


class Status(Payload):
    """How the station stands now, with its latest run. Retained."""

    model_config = _with_group_keys(GroupStanding)
    kind_of_topic = "status"

    online: bool
    """False once chamberd has ended, or the broker has lost it."""
    state: State
    """`offline` is the last will; `idle` is a station that has had no run."""
    state_code: int
    """The place of `state` in its list, from 0."""
    time_utc: Utc | None
    """When this was sent, by the PC's clock. Null in the last will: take its time of arrival."""
    run: str | None = None
    run_uuid: str | None = None
    plan: str | None = None
    lot: str | None = None
    phase: str | None = None
    step: str | None = None
    started_utc: Utc | None = None
    updated_utc: Utc | None = None
    """The time of the run's latest record."""
    expected_end_utc: Utc | None = None
    basis: Literal["hours", "cycles"] | None = None
    """The unit of `exposure` and `duration`."""
    exposure: float | None = None
    duration: float | None = None
    checkpoints: int | None = None
    specimens: int | None = None
    failures: int | None = None
    decision: Decision | None = None
    decision_code: int | None = None
    """The place of `decision` in its list, from 0."""
    attention: str | None = None
    """The hold, task, lost instrument or warning that a person should know of."""
    temperature_c: float | None = None
    humidity_pct: float | None = None
    bias_v: float | None = None
    bias_a: float | None = None
    groups: int | None = None
    """How many there are. Each has the keys `group_1_…`, in the plan's order."""


class Record(Payload):
    run: str
    run_uuid: str
    id: str
    """The same each time that this record is sent, and no other record's. Drop repeats by it."""
    time_utc: Utc
    """When it was recorded, however much later it is sent."""
    exposure: float


class Readings(Record):
    """One instrument's readings at one poll. It has only the keys of what was read."""

    kind_of_topic = "readings"

    instrument: str
    quality: Quality
    """`good`, or the quality of the first reading that was not. Such a reading is null."""
    temperature_c: float | None = None
    humidity_pct: float | None = None
    pressure_pa: float | None = None
    hot_zone_c: float | None = None
    cold_zone_c: float | None = None
    bias_v: float | None = None
    bias_a: float | None = None
    cycles: float | None = None
    reference_ohm: float | None = None
    reference_f: float | None = None
    reference_breakdown: float | None = None

    def encoded(self) -> str:
        return self.model_dump_json(exclude_unset=True)


class Measurement(Record):
    """A row of the view `measurements`."""

    kind_of_topic = "measurements"

    checkpoint: int | None
    """Null under stress."""
    specimen: str
    check_name: str
    quantity: str
    value: float | None
    """Only a bound, if `quality` is `at_least` or `at_most`."""
    unit: str
    quality: Quality
    verdict: Literal["pass", "fail"] | None
    author: str | None
    """Of a person's entry. A later one for that specimen, check and checkpoint replaces it."""
    electrified_s: float | None = None
    """Seconds for which the measuring voltage had been on, where that is known."""
    group_name: str
    part: str


class Event(Record):
    """A row of the view `events`."""

    kind_of_topic = "events"

    seq: int
    """1, 2, 3 … within the run, with no gaps."""
    kind: str
    specimen: str | None
    message: str
    detail: str
    """A JSON object, as text. An amendment's lacks its `plan`, and a filled gap's its `rows`."""
    seal: str | None = None
    """The run's seal when this was stored, for `chamberd verify --seal`. Null in format 1."""


class Analysis(Figures, Record):
    """The failure rate and the life fit, after each change. Retained."""

    model_config = _with_group_keys(Figures, GroupStanding)
    kind_of_topic = "analysis"

    seal: str | None = None
    """The run's seal when this was stored, for `chamberd verify --seal`. Null in format 1."""
    groups: int
    """How many there are. Each has the keys `group_1_…`, and a tested one its own figures."""


def schemas() -> dict[str, dict[str, Any]]:
    """The last level of a topic → the JSON Schema of its payloads."""
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    kinds: tuple[type[Payload], ...] = (Status, Readings, Measurement, Event, Analysis)
    return {kind.kind_of_topic: dialect | kind.model_json_schema() for kind in kinds}
