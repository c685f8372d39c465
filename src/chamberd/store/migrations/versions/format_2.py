"""Format 2: the hash chain, attachments, and a reading's time under voltage."""

from alembic import op

from chamberd.store.migrations.versions import format_1

revision = "2"
down_revision = "1"

_MEASUREMENTS = format_1.VIEWS["measurements"].replace(
    "AS superseded", "AS superseded, r.electrified_s"
)
VIEWS = {
    "attachments": """
        SELECT json_extract(detail, '$.number') AS number, time_utc, exposure, specimen,
            json_extract(detail, '$.checkpoint') AS checkpoint,
            json_extract(detail, '$.check') AS check_name, json_extract(detail, '$.name') AS name,
            json_extract(detail, '$.media_type') AS media_type,
            json_extract(detail, '$.size') AS bytes, json_extract(detail, '$.sha256') AS sha256,
            json_extract(detail, '$.author') AS author,
            json_extract(detail, '$.caption') AS caption,
            json_extract(detail, '$.number') IN (
                SELECT json_extract(detail, '$.number') FROM event_log WHERE kind = 'detachment'
            ) AS detached
        FROM events WHERE kind = 'attachment'""",
}
STATEMENTS = (
    "ALTER TABLE commits ADD COLUMN lives BLOB",
    "ALTER TABLE commits ADD COLUMN link BLOB",
    "ALTER TABLE channels ADD COLUMN commit_id INTEGER",
    "ALTER TABLE readings ADD COLUMN electrified_s REAL",
    "CREATE TABLE chain_start (part TEXT PRIMARY KEY, digest BLOB NOT NULL) WITHOUT ROWID",
    """CREATE TABLE contents (
        commit_id INTEGER NOT NULL, sha256 TEXT NOT NULL UNIQUE, content BLOB NOT NULL)""",
    "CREATE INDEX contents_by_commit ON contents (commit_id, sha256)",
    *(
        f"CREATE TRIGGER {table}_no_{change} BEFORE {change} ON {table} "
        "BEGIN SELECT RAISE(ABORT, 'a run file is never edited'); END"
        for table in ("chain_start", "contents")
        for change in ("update", "delete")
    ),
    # `unsealed` counts the commits that were stored in format 1, before the chain began.
    """CREATE TABLE chain_head (
        id INTEGER PRIMARY KEY CHECK (id = 1), unsealed INTEGER NOT NULL,
        commit_id INTEGER NOT NULL, seal BLOB NOT NULL)""",
    "CREATE TABLE thinned (last INTEGER PRIMARY KEY, first INTEGER NOT NULL, kept TEXT NOT NULL)",
    "DROP VIEW IF EXISTS measurements",
    f"CREATE VIEW measurements AS {_MEASUREMENTS}",
    """CREATE VIEW seals AS
        SELECT json_extract(e.detail, '$.number') AS checkpoint, e.time_utc, e.exposure,
            lower(hex(c.link)) AS seal
        FROM events e JOIN event_log l ON l.seq = e.seq JOIN commits c ON c.id = l.commit_id
        WHERE e.kind IN ('checkpoint', 'finished') AND c.link IS NOT NULL""",
    *(f"CREATE VIEW {name} AS {select}" for name, select in VIEWS.items()),
)


def upgrade() -> None:
    for statement in STATEMENTS:
        op.get_bind().exec_driver_sql(statement)
