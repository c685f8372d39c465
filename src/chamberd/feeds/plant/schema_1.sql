-- Version 1 of the plant database. A released script is never edited: the next is a new file.
-- The tables are a run file's own, with the run's number in front. The views are the interface.

CREATE SCHEMA chamberd_store;
SET LOCAL search_path = chamberd_store;

-- PCs are upgraded one by one. A chamberd that knows `oldest_known` may go on using the database.
CREATE TABLE version (number integer NOT NULL, oldest_known integer NOT NULL);
INSERT INTO version VALUES (1, 1);

CREATE TABLE run_info (
    run_id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name text NOT NULL, uuid text NOT NULL UNIQUE, started_ms bigint NOT NULL,
    software text NOT NULL, plan text NOT NULL, bench text NOT NULL, station text NOT NULL,
    bench_name text NOT NULL, lot text NOT NULL, basis text NOT NULL, simulated boolean NOT NULL,
    last_commit integer NOT NULL DEFAULT 0, synced timestamptz
);
CREATE TABLE qualities (run_id integer, id integer, name text NOT NULL, PRIMARY KEY (run_id, id));
CREATE TABLE specimens (run_id integer, id integer, name text NOT NULL, PRIMARY KEY (run_id, id));
CREATE TABLE checks (
    run_id integer, id integer, name text NOT NULL, quantity text NOT NULL, unit text NOT NULL,
    PRIMARY KEY (run_id, id)
);
CREATE TABLE channels (
    run_id integer, id integer, instrument text NOT NULL, quantity text NOT NULL,
    unit text NOT NULL, PRIMARY KEY (run_id, id)
);
CREATE TABLE commits (
    run_id integer, id integer, time_ms bigint NOT NULL, elapsed float8 NOT NULL,
    exposure float8 NOT NULL, PRIMARY KEY (run_id, id)
);
CREATE TABLE samples (
    run_id integer, commit_id integer, channel_id integer, quality_id integer NOT NULL,
    value float8, PRIMARY KEY (run_id, commit_id, channel_id)
);
CREATE TABLE readings (
    run_id integer, commit_id integer, place integer, specimen_id integer NOT NULL,
    check_id integer NOT NULL, quality_id integer NOT NULL, value float8, age_ms bigint NOT NULL,
    exposure float8, checkpoint integer, passed integer, author text,
    PRIMARY KEY (run_id, commit_id, place)
);
CREATE INDEX entries ON readings (run_id, specimen_id, check_id, checkpoint)
    WHERE author IS NOT NULL;
CREATE TABLE event_log (
    run_id integer, seq integer, commit_id integer NOT NULL, kind text NOT NULL, specimen text,
    message text NOT NULL, detail text NOT NULL, PRIMARY KEY (run_id, seq)
);
CREATE TABLE lives (
    run_id integer, specimen_id integer, lower float8, upper float8, mode text,
    PRIMARY KEY (run_id, specimen_id)
);

CREATE VIEW runs AS
SELECT run_id, bench_name AS bench, name AS run, uuid AS run_uuid, simulated FROM run_info;

CREATE VIEW public.environment AS
SELECT u.bench, u.run, u.run_uuid, u.simulated, to_timestamp(c.time_ms / 1000.0::float8) AS time_utc,
    c.exposure, n.instrument, n.quantity, s.value, n.unit, q.name AS quality
FROM samples s JOIN runs u USING (run_id)
JOIN commits c ON (c.run_id, c.id) = (s.run_id, s.commit_id)
JOIN channels n ON (n.run_id, n.id) = (s.run_id, s.channel_id)
JOIN qualities q ON (q.run_id, q.id) = (s.run_id, s.quality_id);

CREATE VIEW public.measurements AS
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
    ) AS superseded
FROM readings r JOIN runs u USING (run_id)
JOIN commits c ON (c.run_id, c.id) = (r.run_id, r.commit_id)
JOIN specimens s ON (s.run_id, s.id) = (r.run_id, r.specimen_id)
JOIN checks k ON (k.run_id, k.id) = (r.run_id, r.check_id)
JOIN qualities q ON (q.run_id, q.id) = (r.run_id, r.quality_id);

CREATE VIEW public.events AS
SELECT u.bench, u.run, u.run_uuid, u.simulated, e.seq,
    to_timestamp(c.time_ms / 1000.0::float8) AS time_utc, c.exposure, e.kind, e.specimen,
    e.message, e.detail::jsonb AS detail
FROM event_log e JOIN runs u USING (run_id)
JOIN commits c ON (c.run_id, c.id) = (e.run_id, e.commit_id);

CREATE VIEW public.checkpoints AS
SELECT bench, run, run_uuid, simulated,
    CASE kind WHEN 'checkpoint' THEN (detail ->> 'number')::integer END AS number,
    time_utc, exposure,
    CASE kind WHEN 'checkpoint' THEN (detail ->> 'failures')::integer END AS failures,
    detail ->> 'decision' AS decision
FROM public.events WHERE kind = 'checkpoint';

CREATE VIEW public.life_data AS
SELECT u.bench, u.run, u.run_uuid, u.simulated, s.name AS specimen, l.lower, l.upper, l.mode
FROM lives l JOIN runs u USING (run_id)
JOIN specimens s ON (s.run_id, s.id) = (l.run_id, l.specimen_id)
WHERE l.lower IS NOT NULL;

CREATE VIEW public.runs AS
SELECT u.bench_name AS bench, u.name AS run, u.uuid AS run_uuid, u.simulated, u.station, u.lot,
    u.software, to_timestamp(u.started_ms / 1000.0::float8) AS started_utc,
    to_timestamp(c.time_ms / 1000.0::float8) AS updated_utc, u.synced AS synced_utc,
    u.basis, c.exposure,
    (SELECT count(upper) FROM lives l WHERE l.run_id = u.run_id AND lower IS NOT NULL) AS failures,
    coalesce((
        SELECT detail::jsonb ->> 'decision' FROM event_log e
        WHERE e.run_id = u.run_id AND kind = 'decision' ORDER BY seq DESC LIMIT 1
    ), 'continue') AS decision,
    EXISTS (SELECT FROM event_log e WHERE e.run_id = u.run_id AND kind = 'finished') AS finished,
    u.plan::jsonb AS plan
FROM run_info u LEFT JOIN commits c ON (c.run_id, c.id) = (u.run_id, u.last_commit);
