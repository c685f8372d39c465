"""What a person can do to a run. The command line, the dashboard and the API all send these."""

import base64
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import (
    AwareDatetime,
    BeforeValidator,
    Field,
    PlainSerializer,
    StringConstraints,
    model_validator,
)

from chamberd.model.events import Attached
from chamberd.model.fields import Model, Name
from chamberd.model.plan import Plan

MAX_ENTRIES = 50_000
MAX_LOG_ROWS = 150_000  # So many fit in a request.

Author = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=100)]
Reason = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=4000)]
Text = Annotated[str, StringConstraints(strip_whitespace=True, max_length=4000)]
# A number is in the quantity's SI unit, °C or %. Text may carry a unit or a bound: ">1 TΩ".
Value = float | Annotated[str, Field(max_length=100)]
# A file's bytes. In JSON they are base64.
Content = Annotated[
    bytes,
    BeforeValidator(lambda v: base64.b64decode(v, validate=True) if isinstance(v, str) else v),
    PlainSerializer(lambda content: base64.b64encode(content).decode(), str, when_used="json"),
    Field(repr=False, description="In base64."),
]


class _Signed(Model):
    author: Author


class Pause(_Signed):
    """Turn the sources off and stop the clock. The chamber stays as it is."""

    do: Literal["pause"] = "pause"
    reason: Text = ""


class Resume(_Signed):
    """End a pause or a hold, or say that the task which the run waits for is done."""

    do: Literal["resume"] = "resume"
    reason: Text = ""


class Stop(_Signed):
    """End the run for good, through a dry ramp unless `now` is set."""

    do: Literal["stop"] = "stop"
    reason: Reason
    now: bool = False


class Acknowledge(_Signed):
    """Say that the run's alerts have been seen, so that they are not repeated."""

    do: Literal["acknowledge"] = "acknowledge"
    reason: Text = ""


class Note(_Signed):
    do: Literal["note"] = "note"
    text: Reason
    specimen: Name | None = None


class Entry(Model):
    check: Name
    value: Value
    specimen: Name | None = None  # None means every specimen that still owes it.
    checkpoint: Annotated[int, Field(ge=0)] | None = None  # Needed if several are open.


class Enter(_Signed):
    """Inspections and readings made by hand. A `reason` corrects or confirms them."""

    do: Literal["enter"] = "enter"
    entries: Annotated[list[Entry], Field(min_length=1, max_length=MAX_ENTRIES)]
    at: AwareDatetime | None = None  # When they were made, if that was not just now.
    reason: Text = ""


class Conditions(_Signed):
    """What a manual chamber or supply shows now."""

    do: Literal["conditions"] = "conditions"
    temperature: Value | None = None
    humidity: Value | None = None
    bias: Value | None = None
    cycles: Annotated[int, Field(ge=0)] | None = None  # Done since this stage began.
    reason: Text = ""  # Needed for readings that mean harm, since a slip could not be taken back.


class Withdraw(_Signed):
    """Take a specimen off the test. It is a survivor up to its last good reading."""

    do: Literal["withdraw"] = "withdraw"
    specimen: Name
    reason: Reason


class Waive(_Signed):
    """Let the lot be accepted without entries that are missing or late. None means any."""

    do: Literal["waive"] = "waive"
    reason: Reason
    checkpoint: Annotated[int, Field(ge=0)] | None = None
    check: Name | None = None
    specimen: Name | None = None


class Wiring(_Signed):
    """A check of the leads, the bias and the sensors, as they were found before any repair."""

    do: Literal["wiring"] = "wiring"
    faulty: list[Name] = []  # Specimens whose leads were off or swapped. They are withdrawn.
    bias: bool = True  # Whether the bias reaches the specimens.
    sensors: bool = True  # Whether the sensors agree with an independent probe.
    reason: Text = ""  # How it was checked.


class Rule(_Signed):
    """Say whether a suspect failure is the specimen's own, or the rig's doing."""

    do: Literal["rule"] = "rule"
    specimen: Name
    counts: bool
    reason: Reason


class Analysis(_Signed):
    """The failure analysis of a failed specimen."""

    do: Literal["analysis"] = "analysis"
    specimen: Name
    mode: Annotated[str, StringConstraints(strip_whitespace=True, max_length=100)] = ""
    site: Text = ""
    mechanism: Text = ""
    cause: Text = ""
    remedy: Text = ""


class Amend(_Signed):
    """Go on under another plan. With `preview`, only say what would change."""

    do: Literal["amend"] = "amend"
    reason: Reason
    plan: Plan  # As it is stored, with its preset applied and its units gone.
    preview: bool = False


class Attach(_Signed):
    """A photograph or a document of a specimen, of an inspection, or else of the whole run."""

    do: Literal["attach"] = "attach"
    name: Annotated[str, Field(max_length=1000)]  # The file's. Its type is told from the content.
    content: Content
    caption: Text = ""
    specimen: Name | None = None
    check: Name | None = None
    checkpoint: Annotated[int, Field(ge=0)] | None = None  # By default the check's latest.

    @cached_property
    def examined(self) -> list[Attached]:
        """Where `attaching.examine` keeps its result."""
        return []


class Detach(_Signed):
    """Take an attachment out of reports and pages. The run file keeps it."""

    do: Literal["detach"] = "detach"
    number: Annotated[int, Field(ge=1)]
    reason: Reason


class LogFile(Model):
    name: Annotated[str, Field(min_length=1, max_length=1000)]
    sha256: Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
    role: Literal["log"] = "log"


class Fill(_Signed):
    """What a chamber's own log shows, to be credited where the run saw nothing itself."""

    do: Literal["fill"] = "fill"
    reason: Reason
    files: Annotated[list[LogFile], Field(min_length=1, max_length=2000)]
    # Seconds since 1970, and for each of them a reading or null, in °C, %RH and V.
    times: Annotated[
        list[Annotated[float, Field(gt=0, lt=5e9)]], Field(min_length=2, max_length=MAX_LOG_ROWS)
    ]
    readings: dict[
        Literal["temperature", "humidity", "bias_voltage"],
        list[Annotated[float, Field(ge=-1e5, le=1e5)] | None],
    ]
    began: AwareDatetime | None = None  # When the specimens went in, if that was before the run.
    understood: Annotated[list[Text], Field(max_length=100)] = []  # How the files were read.
    # The quantities that are readings though they never waver, on the author's word.
    measured: list[Literal["temperature", "humidity", "bias_voltage"]] = []
    # The times of rows that the log marks as unsound. Nothing is earned across them.
    disowned: Annotated[
        list[Annotated[float, Field(gt=0, lt=5e9)]], Field(max_length=MAX_LOG_ROWS)
    ] = []

    @model_validator(mode="after")
    def _has_a_reading_for_each_time(self) -> Self:
        if any(len(one) != len(self.times) for one in self.readings.values()):
            raise ValueError("each list of `readings` must be as long as `times`")
        return self


class Issue(_Signed):
    """Put the issue of a report on record. `chamberd report --issue` works out its fields."""

    do: Literal["issue"] = "issue"
    number: Reason
    revision: Annotated[int, Field(ge=0)]
    reason: Text = ""
    changes: Annotated[list[str], Field(max_length=100)] = []
    particulars: Annotated[dict[Name, Text], Field(max_length=100)]
    covers: Annotated[dict[Name, int], Field(max_length=100)]


Action = Annotated[
    Pause
    | Resume
    | Stop
    | Acknowledge
    | Note
    | Enter
    | Conditions
    | Withdraw
    | Waive
    | Wiring
    | Rule
    | Analysis
    | Amend
    | Attach
    | Fill
    | Detach
    | Issue,
    Field(discriminator="do"),
]
