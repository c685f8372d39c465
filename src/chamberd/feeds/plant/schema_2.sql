-- Version 2: the hash chain, groups, amendments, attachments, a reading's time under voltage, each
-- run's status and each bench's health. It only adds, so a chamberd that knows version 1 goes on.

ALTER TABLE version ADD views_schema text NOT NULL DEFAULT 'public';
UPDATE version SET number = 2;

-- `status` is the run's line on the dashboard, as JSON. It is null from a PC that knows version 1.
ALTER TABLE run_info ADD status text, ADD host text;
ALTER TABLE commits ADD lives bytea, ADD link bytea;
ALTER TABLE channels ADD commit_id integer;
ALTER TABLE specimens ADD group_name text, ADD part text, ADD commit_id integer;
ALTER TABLE checks ADD commit_id integer;
ALTER TABLE readings ADD electrified_s float8;
CREATE INDEX events_by_kind ON event_log (run_id, kind, seq);

-- The chain goes with the commits, also when a PC that knows nothing of it replaces a run.
CREATE TABLE chain_head (
    run_id integer PRIMARY KEY, id integer NOT NULL, unsealed integer NOT NULL,
    commit_id integer NOT NULL, seal bytea NOT NULL,
    FOREIGN KEY (run_id, commit_id) REFERENCES commits ON DELETE CASCADE
);
CREATE TABLE chain_start (
    run_id integer REFERENCES chain_head ON DELETE CASCADE, part text COLLATE "C",
    digest bytea NOT NULL, PRIMARY KEY (run_id, part)
);

CREATE TABLE contents (
    run_id integer, commit_id integer, sha256 text COLLATE "C", content bytea NOT NULL,
    PRIMARY KEY (run_id, commit_id, sha256),
    FOREIGN KEY (run_id, commit_id) REFERENCES commits ON DELETE CASCADE
);
ALTER TABLE contents ALTER content SET STORAGE EXTERNAL;  -- Pictures are compressed already.

-- With the host in the key, a live PC cannot hide a dead one whose bench has the same name.
-- `every` is the seconds between syncs, and null after a sync by hand.
CREATE TABLE benches (
    name text, host text, seen timestamptz NOT NULL, every float8, stations text NOT NULL,
    health text, software text NOT NULL, PRIMARY KEY (name, host)
);

-- What `sync --replace` discarded, so that replacing a copy leaves a trace.
CREATE TABLE replacements (
    uuid text NOT NULL, replaced timestamptz NOT NULL DEFAULT now(),
    account text NOT NULL DEFAULT session_user, last_commit integer NOT NULL, seal bytea
);

-- A specimen that was stored in format 1 has neither group nor part, as its lot was one group.
CREATE VIEW members AS
SELECT run_id, s.id, s.name, coalesce(s.group_name, i.lot) AS group_name,
    coalesce(s.part, s.name) AS part, s.commit_id
FROM specimens s JOIN run_info i USING (run_id);

-- The groups that each run's plan names, as it was last amended.
CREATE VIEW named_groups AS
SELECT i.run_id, g.key AS group_name, g.value ->> 'role' AS role,
    g.value ->> 'description' AS description, (g.value ->> 'taken_out')::boolean AS taken_out
FROM run_info i, jsonb_each(coalesce((
    SELECT detail::jsonb -> 'plan' FROM event_log e
    WHERE e.run_id = i.run_id AND kind = 'amended' ORDER BY seq DESC LIMIT 1
), i.plan::jsonb) -> 'groups') g;

CREATE OR REPLACE VIEW public.measurements AS
SELECT u.bench, u.run, u.run_uuid, u.simulated,
    to_timestamp((c.time_ms - r.age_ms) / 1000.0::float8) AS time_utc,
    coalesce(r.exposure, c.exposure) AS exposure, r.checkpoint, s.name AS specimen, k.quantity,
    r.value, k.unit, q.name AS quality,
    CASE r.passed WHEN 1 THEN 'pass' WHEN 0 THEN 'fail' END AS verdict,
    k.name AS check_name, r.author,
    r.author IS NOT NULL AND EXISTS (
        SELECT FROM readings later
        WHERE later.author IS NOT NULL AND later.commit_id > r.commit_id
            AND (later.run_id, later.specimen_id, later.check_id, later.checkpoint)
                = (r.run_id, r.specimen_id, r.check_id, r.checkpoint)
    ) AS superseded,
    r.electrified_s, s.group_name, s.part
FROM readings r JOIN runs u USING (run_id)
JOIN commits c ON (c.run_id, c.id) = (r.run_id, r.commit_id)
JOIN members s ON (s.run_id, s.id) = (r.run_id, r.specimen_id)
JOIN checks k ON (k.run_id, k.id) = (r.run_id, r.check_id)
JOIN qualities q ON (q.run_id, q.id) = (r.run_id, r.quality_id);

CREATE OR REPLACE VIEW public.life_data AS
SELECT u.bench, u.run, u.run_uuid, u.simulated, s.name AS specimen, l.lower, l.upper, l.mode,
    s.group_name, s.part
FROM lives l JOIN runs u USING (run_id)
JOIN members s ON (s.run_id, s.id) = (l.run_id, l.specimen_id)
WHERE l.lower IS NOT NULL;

-- With OFFSET 0, a run's plan is read once, and not again for each specimen.
CREATE VIEW public.specimen_list AS
SELECT u.bench, u.run, u.run_uuid, u.simulated, s.name AS specimen, group_name, s.part,
    coalesce(s.role, 'test') AS role,
    CASE WHEN s.commit_id IS NULL THEN 0 ELSE (
        SELECT min(exposure) FROM public.events e
        WHERE (e.run_uuid, e.kind, e.specimen) = (u.run_uuid, 'joined', s.name)
    ) END AS joined_at
FROM runs u,
LATERAL (SELECT jsonb_object_agg(group_name, role) AS roles FROM named_groups WHERE run_id = u.run_id) g,
LATERAL (SELECT *, roles ->> group_name AS role FROM members WHERE run_id = u.run_id OFFSET 0) s;

-- Each change of a decision or of the failures is followed by an analysis. That of a plan with no
-- groups of its own lists none, and its figures are the one group's.
CREATE VIEW public.groups AS
SELECT u.bench, u.run, u.run_uuid, u.simulated, group_name, coalesce(g.role, 'test') AS role,
    coalesce(g.description, '') AS description, m.specimens, m.parts,
    coalesce((a.standing ->> 'failures')::integer, 0) AS failures,
    coalesce(
        a.standing ->> 'decision', CASE coalesce(g.role, 'test') WHEN 'test' THEN 'continue' END
    ) AS decision,
    a.standing ->> 'reason' AS reason, coalesce(g.taken_out, false) AS taken_out
FROM runs u
CROSS JOIN LATERAL (
    SELECT group_name, count(*) AS specimens, count(DISTINCT part) AS parts
    FROM members s WHERE s.run_id = u.run_id GROUP BY 1
) m
LEFT JOIN named_groups g USING (run_id, group_name)
LEFT JOIN LATERAL (
    SELECT standing FROM (
        SELECT detail::jsonb FROM event_log e
        WHERE e.run_id = u.run_id AND kind = 'analysis' ORDER BY seq DESC LIMIT 1
    ) latest, jsonb_array_elements(coalesce(detail -> 'groups', jsonb_build_array(
        detail -> 'ltfr' || jsonb_build_object('name', m.group_name, 'failures', detail -> 'failures')
    ))) standing
    WHERE standing ->> 'name' = m.group_name
) a ON true;

CREATE VIEW public.amendments AS
SELECT bench, run, run_uuid, simulated,
    row_number() OVER (PARTITION BY run_uuid ORDER BY seq) AS number, time_utc, exposure,
    detail ->> 'author' AS author, detail ->> 'reason' AS reason, detail -> 'changes' AS changes,
    detail -> 'loosens' AS loosens, seq
FROM public.events WHERE kind = 'amended';

CREATE VIEW public.seals AS
SELECT u.bench, u.run, u.run_uuid, u.simulated,
    CASE e.kind WHEN 'checkpoint' THEN (e.detail::jsonb ->> 'number')::integer END AS checkpoint,
    to_timestamp(c.time_ms / 1000.0::float8) AS time_utc, c.exposure, encode(c.link, 'hex') AS seal
FROM event_log e JOIN runs u USING (run_id)
JOIN commits c ON (c.run_id, c.id) = (e.run_id, e.commit_id)
WHERE e.kind IN ('checkpoint', 'finished') AND c.link IS NOT NULL;

CREATE VIEW public.attachments AS
SELECT bench, run, run_uuid, simulated, a.number, time_utc, exposure, specimen, a.checkpoint,
    a."check" AS check_name, a.name, a.media_type, a.size AS bytes, a.sha256, a.author, a.caption,
    EXISTS (
        SELECT FROM public.events gone
        WHERE (gone.run_uuid, gone.kind) = (e.run_uuid, 'detachment')
            AND gone.detail -> 'number' = e.detail -> 'number'
    ) AS detached
FROM public.events e, jsonb_to_record(CASE kind WHEN 'attachment' THEN detail END) AS a (
    number integer, checkpoint integer, "check" text, name text, media_type text, size integer,
    sha256 text, author text, caption text
)
WHERE kind = 'attachment';

CREATE VIEW public.benches AS
SELECT name AS bench, host, seen AS seen_utc, every AS every_s, software,
    (health::jsonb ->> 'healthy')::boolean AS healthy, health::jsonb AS health
FROM benches;

CREATE VIEW public.replacements AS
SELECT uuid AS run_uuid, replaced AS replaced_utc, account, last_commit AS commits,
    encode(seal, 'hex') AS seal
FROM replacements;

-- Each role keeps working: it gets on what is new the rights that it has on what was there.
DO $$
DECLARE
    given record;
BEGIN
    FOR given IN
        SELECT privilege_type, added,
            CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END AS role
        FROM (VALUES
            ('commits', 'chain_head, chain_start, contents, benches, replacements'),
            ('public.runs', 'public.seals, public.attachments, public.benches, public.replacements'),
            ('public.runs', 'public.groups, public.specimen_list, public.amendments')
        ) AS pairs (model, added)
        JOIN pg_class ON oid = model::regclass, aclexplode(relacl)
    LOOP
        EXECUTE format('GRANT %s ON %s TO %s', given.privilege_type, given.added, given.role);
    END LOOP;
END $$;
