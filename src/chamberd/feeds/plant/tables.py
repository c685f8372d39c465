"""The tables that a run file and the plant database have in common."""

from typing import NamedTuple


class Table(NamedTuple):
    name: str
    columns: str
    commit: str | None = None  # The column that places a row in the run. None in a small table.

    @property
    def marks(self) -> str:
        return ", ".join("?" for _ in self.columns.split(","))


RUN_INFO = Table("run_info", "name, uuid, started_ms, software, plan, bench, station")
LOOKUPS = (
    Table("qualities", "id, name"),
    Table("specimens", "id, name"),
    Table("checks", "id, name, quantity, unit"),
)
CHANNELS = Table("channels", "id, instrument, quantity, unit")  # It grows during a run.
RECORDS = (
    Table("commits", "id, time_ms, elapsed, exposure", "id"),
    Table("samples", "commit_id, channel_id, value, quality_id", "commit_id"),
    Table(
        "readings",
        "commit_id, place, specimen_id, check_id, value, quality_id, age_ms, exposure, "
        "checkpoint, passed, author",
        "commit_id",
    ),
    Table("event_log", "seq, commit_id, kind, specimen, message, detail", "commit_id"),
)
LIVES = Table("lives", "specimen_id, lower, upper, mode")  # Its rows change.

OF_A_RUN = (*LOOKUPS, CHANNELS, *RECORDS, LIVES)
