"""Format 2: the hash chain, groups, amendments, attachments, and a reading's time under voltage."""

from alembic import op

from chamberd.store.migrations.views_2 import VIEWS

revision = "2"
down_revision = "1"

STATEMENTS = (
    "ALTER TABLE commits ADD COLUMN lives BLOB",
    "ALTER TABLE commits ADD COLUMN link BLOB",
    "ALTER TABLE channels ADD COLUMN commit_id INTEGER",
    "ALTER TABLE specimens ADD COLUMN group_name TEXT",
    "ALTER TABLE specimens ADD COLUMN part TEXT",
    "ALTER TABLE specimens ADD COLUMN commit_id INTEGER",
    "ALTER TABLE checks ADD COLUMN commit_id INTEGER",
    "CREATE INDEX amended ON event_log (seq) WHERE kind = 'amended'",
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
    """CREATE TABLE thinned (
        level INTEGER NOT NULL, first INTEGER NOT NULL, last INTEGER NOT NULL, kept TEXT NOT NULL,
        UNIQUE (last, level), CHECK (typeof(level + first + last) = 'integer'))""",
    *(f"DROP VIEW IF EXISTS {name}" for name in VIEWS),
    *(f"CREATE VIEW {name} AS {select}" for name, select in VIEWS.items()),
)


def upgrade() -> None:
    for statement in STATEMENTS:
        op.get_bind().exec_driver_sql(statement)
