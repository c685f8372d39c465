"""Format 1. A released revision is never edited: the next format is a new file beside it."""

from alembic import op

revision = "1"
down_revision = None

# Integers and lookups keep a reading near 20 bytes; the views turn them back into words.
TABLES = {
    "run_info": """(
        name TEXT NOT NULL, uuid TEXT NOT NULL, started_ms INTEGER NOT NULL,
        software TEXT NOT NULL, plan TEXT NOT NULL, bench TEXT NOT NULL, station TEXT NOT NULL)""",
    "qualities": "(id INTEGER PRIMARY KEY, name TEXT NOT NULL)",
    "specimens": "(id INTEGER PRIMARY KEY, name TEXT NOT NULL)",
    "checks": """(
        id INTEGER PRIMARY KEY, name TEXT NOT NULL, quantity TEXT NOT NULL, unit TEXT NOT NULL)""",
    "channels": """(
        id INTEGER PRIMARY KEY, instrument TEXT NOT NULL, quantity TEXT NOT NULL,
        unit TEXT NOT NULL)""",
    "commits": """(
        id INTEGER PRIMARY KEY, time_ms INTEGER NOT NULL, elapsed REAL NOT NULL,
        exposure REAL NOT NULL)""",
    "samples": """(
        commit_id INTEGER NOT NULL, channel_id INTEGER NOT NULL, value REAL,
        quality_id INTEGER NOT NULL, PRIMARY KEY (commit_id, channel_id)) WITHOUT ROWID""",
    # A reading was taken age_ms before its commit. A null exposure is the commit's.
    "readings": """(
        commit_id INTEGER NOT NULL, place INTEGER NOT NULL, specimen_id INTEGER NOT NULL,
        check_id INTEGER NOT NULL, value REAL, quality_id INTEGER NOT NULL,
        age_ms INTEGER NOT NULL, exposure REAL, checkpoint INTEGER, passed INTEGER, author TEXT,
        PRIMARY KEY (commit_id, place)) WITHOUT ROWID""",
    "event_log": """(
        seq INTEGER PRIMARY KEY, commit_id INTEGER NOT NULL, kind TEXT NOT NULL, specimen TEXT,
        message TEXT NOT NULL, detail TEXT NOT NULL)""",
}
# These follow from the records above, so they may be replaced.
DERIVED_TABLES = {
    "lives": "(specimen_id INTEGER PRIMARY KEY, lower REAL, upper REAL, mode TEXT)",
    "extremes": """(
        block INTEGER NOT NULL, channel_id INTEGER NOT NULL, low REAL, high REAL,
        PRIMARY KEY (block, channel_id)) WITHOUT ROWID""",
    "snapshot": "(id INTEGER PRIMARY KEY CHECK (id = 1), state TEXT NOT NULL)",
}
INDEXES = {
    "events_by_commit": "event_log (commit_id)",
    "entries": "readings (specimen_id, check_id, checkpoint) WHERE author IS NOT NULL",
}


def _utc(milliseconds: str) -> str:
    return f"strftime('%Y-%m-%dT%H:%M:%fZ', ({milliseconds}) / 1000.0, 'unixepoch')"


VIEWS = {
    "environment": f"""
        SELECT {_utc("c.time_ms")} AS time_utc, c.exposure, n.instrument, n.quantity, s.value,
            n.unit, q.name AS quality
        FROM samples s JOIN commits c ON c.id = s.commit_id
        JOIN channels n ON n.id = s.channel_id JOIN qualities q ON q.id = s.quality_id""",
    "measurements": f"""
        SELECT {_utc("c.time_ms - r.age_ms")} AS time_utc,
            coalesce(r.exposure, c.exposure) AS exposure, r.checkpoint, s.name AS specimen,
            k.quantity, r.value, k.unit, q.name AS quality,
            CASE r.passed WHEN 1 THEN 'pass' WHEN 0 THEN 'fail' END AS verdict,
            k.name AS check_name, r.author,
            r.author IS NOT NULL AND EXISTS (
                SELECT 1 FROM readings later
                WHERE later.author IS NOT NULL AND later.specimen_id = r.specimen_id
                    AND later.check_id = r.check_id AND later.checkpoint = r.checkpoint
                    AND later.commit_id > r.commit_id
            ) AS superseded
        FROM readings r JOIN commits c ON c.id = r.commit_id
        JOIN specimens s ON s.id = r.specimen_id JOIN checks k ON k.id = r.check_id
        JOIN qualities q ON q.id = r.quality_id""",
    "events": f"""
        SELECT e.seq, {_utc("c.time_ms")} AS time_utc, c.exposure, e.kind, e.specimen, e.message,
            e.detail
        FROM event_log e JOIN commits c ON c.id = e.commit_id""",
    "checkpoints": """
        SELECT json_extract(detail, '$.number') AS number, time_utc, exposure,
            json_extract(detail, '$.failures') AS failures,
            json_extract(detail, '$.decision') AS decision
        FROM events WHERE kind = 'checkpoint'""",
    "life_data": """
        SELECT s.name AS specimen, l.lower, l.upper, l.mode
        FROM lives l JOIN specimens s ON s.id = l.specimen_id WHERE l.lower IS NOT NULL""",
    "run": f"""
        SELECT name, uuid, {_utc("started_ms")} AS started_utc,
            json_extract(bench, '$.name') AS bench_name, station,
            json_extract(plan, '$.lot.id') AS lot,
            json_extract(bench, '$.simulation') IS NOT NULL AS simulated, software, plan, bench
        FROM run_info""",
}


def upgrade() -> None:
    execute = op.get_bind().exec_driver_sql
    for name, columns in (TABLES | DERIVED_TABLES).items():
        execute(f"CREATE TABLE {name} {columns}")
    for name, target in INDEXES.items():
        execute(f"CREATE INDEX {name} ON {target}")
    for name, select in VIEWS.items():
        execute(f"CREATE VIEW {name} AS {select}")
    for name in TABLES:
        for change in ("update", "delete"):
            execute(
                f"CREATE TRIGGER {name}_no_{change} BEFORE {change} ON {name} "
                "BEGIN SELECT RAISE(ABORT, 'a run file is never edited'); END"
            )
