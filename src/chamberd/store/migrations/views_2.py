"""The views that format 2 adds or changes. Like its revision, they are fixed once released."""

from chamberd.store.migrations.versions import format_1

# A specimen that was stored in format 1 has neither group nor part, as its lot was one group.
_LOT = "(SELECT json_extract(plan, '$.lot.id') FROM run_info)"
_GROUP = f"coalesce(s.group_name, {_LOT})"
_PART = "coalesce(s.part, s.name)"
_PLAN = """coalesce(
    (SELECT json_extract(detail, '$.plan') FROM event_log WHERE kind = 'amended'
        ORDER BY seq DESC LIMIT 1),
    (SELECT plan FROM run_info))"""
# With a LIMIT, SQLite reads the plan once, and not again for each specimen.
_NAMED_GROUPS = f"""(
    SELECT key AS name, json_extract(value, '$.role') AS role,
        json_extract(value, '$.description') AS description,
        json_extract(value, '$.taken_out') AS taken_out
    FROM json_each({_PLAN}, '$.groups') LIMIT -1)"""
_ROLE = "coalesce(g.role, 'test')"


def _of_detail(keys: str, **renamed: str) -> str:
    named = {key: key for key in keys.split()} | renamed
    return ", ".join(f"json_extract(detail, '$.{key}') AS {name}" for name, key in named.items())


VIEWS = {
    "measurements": format_1.VIEWS["measurements"].replace(
        "AS superseded", f"AS superseded, r.electrified_s, {_GROUP} AS group_name, {_PART} AS part"
    ),
    "life_data": format_1.VIEWS["life_data"].replace(
        "l.mode", f"l.mode, {_GROUP} AS group_name, {_PART} AS part"
    ),
    "seals": """
        SELECT json_extract(e.detail, '$.number') AS checkpoint, e.time_utc, e.exposure,
            lower(hex(c.link)) AS seal
        FROM events e JOIN event_log l ON l.seq = e.seq JOIN commits c ON c.id = l.commit_id
        WHERE e.kind IN ('checkpoint', 'finished') AND c.link IS NOT NULL""",
    "attachments": f"""
        SELECT {_of_detail("number")}, time_utc, exposure, specimen,
            {_of_detail("checkpoint", check_name="check")},
            {_of_detail("name media_type", bytes="size")}, {_of_detail("sha256 author caption")},
            json_extract(detail, '$.number') IN (
                SELECT json_extract(detail, '$.number') FROM event_log WHERE kind = 'detachment'
            ) AS detached
        FROM events WHERE kind = 'attachment'""",
    "amendments": f"""
        SELECT row_number() OVER (ORDER BY seq) AS number, time_utc, exposure,
            {_of_detail("author reason changes loosens")}, seq
        FROM events WHERE kind = 'amended'""",
    "specimen_list": f"""
        SELECT s.name AS specimen, {_GROUP} AS group_name, {_PART} AS part, {_ROLE} AS role,
            CASE WHEN s.commit_id IS NULL THEN 0.0 ELSE (
                SELECT exposure FROM events WHERE kind = 'joined' AND specimen = s.name
            ) END AS joined_at
        FROM specimens s LEFT JOIN {_NAMED_GROUPS} g ON g.name = s.group_name ORDER BY s.id""",
    # Each change of a decision or of the failures is followed by an analysis. That of a plan with
    # no groups of its own lists none, and its figures are the one group's.
    "groups": f"""
        WITH analysis AS (
            SELECT detail FROM event_log WHERE kind = 'analysis' ORDER BY seq DESC LIMIT 1
        ), standings AS (
            SELECT value FROM analysis, json_each(detail, '$.groups')
            UNION ALL SELECT json_set(json_extract(detail, '$.ltfr'),
                '$.name', {_LOT}, '$.failures', json_extract(detail, '$.failures'))
            FROM analysis WHERE json_extract(detail, '$.groups') IS NULL
        ), members AS (
            SELECT {_GROUP} AS name, count(*) AS specimens, count(DISTINCT {_PART}) AS parts,
                min(s.id) AS first
            FROM specimens s GROUP BY 1
        )
        SELECT m.name AS group_name, {_ROLE} AS role,
            coalesce(g.description, '') AS description,
            m.specimens, m.parts, coalesce(json_extract(a.value, '$.failures'), 0) AS failures,
            coalesce(json_extract(a.value, '$.decision'),
                CASE {_ROLE} WHEN 'test' THEN 'continue' END) AS decision,
            json_extract(a.value, '$.reason') AS reason,
            coalesce(g.taken_out, 0) AS taken_out
        FROM members m LEFT JOIN {_NAMED_GROUPS} g ON g.name = m.name
        LEFT JOIN standings a ON json_extract(a.value, '$.name') = m.name ORDER BY m.first""",
}
