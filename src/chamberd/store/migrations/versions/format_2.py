"""Format 2: the hash chain (see store/chain.py), and a reading's time under voltage."""

from alembic import op

from chamberd.store.migrations.versions import format_1

revision = "2"
down_revision = "1"

_MEASUREMENTS = format_1.VIEWS["measurements"].replace(
    "AS superseded", "AS superseded, r.electrified_s"
)
STATEMENTS = (
    "ALTER TABLE commits ADD COLUMN lives BLOB",
    "ALTER TABLE commits ADD COLUMN link BLOB",
    "ALTER TABLE channels ADD COLUMN commit_id INTEGER",
    "ALTER TABLE readings ADD COLUMN electrified_s REAL",
    "CREATE TABLE chain_start (part TEXT PRIMARY KEY, digest BLOB NOT NULL) WITHOUT ROWID",
    *(
        f"CREATE TRIGGER chain_start_no_{change} BEFORE {change} ON chain_start "
        "BEGIN SELECT RAISE(ABORT, 'a run file is never edited'); END"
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
)


def upgrade() -> None:
    for statement in STATEMENTS:
        op.get_bind().exec_driver_sql(statement)
