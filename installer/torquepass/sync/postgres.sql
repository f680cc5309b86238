-- A place in PostgreSQL. docs/sync.md explains each table and view.
-- Rows are only ever added, so the state of a job is a view.

CREATE TABLE torquepass (format integer NOT NULL);
INSERT INTO torquepass VALUES (1);

CREATE TABLE parcels (
    name text PRIMARY KEY,
    sent timestamptz NOT NULL DEFAULT now(),
    sender text NOT NULL DEFAULT current_user,
    changes bigint NOT NULL DEFAULT 0
);

CREATE TABLE events (
    job text NOT NULL,
    seq integer NOT NULL,
    time text NOT NULL,
    kind text NOT NULL,
    data text NOT NULL,
    hash text NOT NULL,
    previous text NOT NULL,
    PRIMARY KEY (job, seq, hash),
    -- An event that is here is never sent again, so a wrong one must not take its key.
    CONSTRAINT hash_is_right CHECK (hash = encode(sha256(convert_to(
        concat_ws(E'\n', previous, job, seq, time, kind, data), 'UTF8')), 'hex'))
);

CREATE TABLE histories (
    parcel text NOT NULL,
    job text NOT NULL,
    started timestamptz,
    updated timestamptz,
    designation text NOT NULL,
    series text NOT NULL,
    work text NOT NULL,
    asset text NOT NULL,
    technician text NOT NULL,
    status text NOT NULL,
    training boolean NOT NULL,
    signoff text NOT NULL,
    over_torques bigint NOT NULL,
    rehits bigint NOT NULL,
    deviations bigint NOT NULL,
    typed bigint NOT NULL,
    site_supplied boolean NOT NULL,
    doubtful_wrench boolean NOT NULL,
    missed bigint NOT NULL,
    events integer NOT NULL CHECK (events > 0),
    last_hash text NOT NULL,
    rules integer NOT NULL,
    work_order text NOT NULL,
    also_by text NOT NULL,
    supervisor text,
    public_key text,
    hashes text[] NOT NULL,
    credited integer[] NOT NULL,
    rank bigint[] NOT NULL,
    findings jsonb NOT NULL,
    PRIMARY KEY (parcel, job, last_hash),
    CHECK (cardinality(hashes) = events AND hashes[events] = last_hash)
);
CREATE INDEX histories_by_job ON histories (job);

CREATE TABLE pulls (
    job text NOT NULL,
    seq integer NOT NULL,
    hash text NOT NULL,
    time timestamptz,
    step bigint NOT NULL,
    kind text,
    final boolean NOT NULL,
    lap bigint NOT NULL,
    screws text,
    screw bigint,
    torque_nm double precision,
    wrench_nm double precision,
    value double precision,
    unit text NOT NULL,
    angle_deg double precision,
    clockwise boolean NOT NULL,
    target_nm double precision,
    min_nm double precision,
    max_nm double precision,
    verdict text NOT NULL,
    wrench text NOT NULL,
    source text NOT NULL,
    raw text NOT NULL,
    pulled_by text,
    pressure_bar double precision,
    PRIMARY KEY (job, seq, hash)
);

CREATE TABLE site_documents (
    number integer NOT NULL,
    digest bytea NOT NULL CHECK (digest = sha256(content)),
    content bytea NOT NULL,
    PRIMARY KEY (number, digest)
);

CREATE TABLE wrench_failures (
    name text PRIMARY KEY,
    sent timestamptz NOT NULL DEFAULT now(),
    sender text NOT NULL DEFAULT current_user,
    content text NOT NULL
);

-- The rule of `merge`: leave out each history that another continues, and show the best of the rest.
CREATE VIEW shown_histories AS
SELECT DISTINCT ON (job) histories.*
FROM histories LEFT JOIN parcels ON name = parcel
WHERE NOT EXISTS (
    SELECT FROM histories AS longer
    WHERE longer.job = histories.job AND longer.events > histories.events
    AND longer.hashes[histories.events] = histories.last_hash
)
ORDER BY job, rank DESC, last_hash COLLATE "C" DESC, sent DESC;

CREATE VIEW jobs AS
SELECT job, started, updated, designation, series, work, asset, technician, status, training,
    signoff, over_torques, rehits, deviations, typed, site_supplied, doubtful_wrench, missed,
    events, last_hash, rules, work_order, also_by, supervisor, public_key,
    EXISTS (
        SELECT FROM histories AS other
        WHERE other.job = shown.job AND shown.hashes[other.events] IS DISTINCT FROM other.last_hash
    ) AS two_histories
FROM shown_histories AS shown;

CREATE VIEW readings AS
SELECT pulls.*, pulls.seq = ANY (shown.credited) AS credited
FROM shown_histories AS shown
JOIN pulls ON pulls.job = shown.job AND pulls.hash = shown.hashes[pulls.seq];

CREATE VIEW findings AS
SELECT job, code, level, seq, text
FROM shown_histories,
    jsonb_to_recordset(findings) AS (code text, level text, seq integer, text text);

-- A sync reads a parcel again only when its `changes` has risen. That is how a loss is noticed.
CREATE FUNCTION count_change() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
    IF TG_OP = 'TRUNCATE' THEN
        UPDATE parcels SET changes = changes + 1;
    ELSIF TG_TABLE_NAME = 'histories' THEN
        UPDATE parcels SET changes = changes + 1 WHERE name IN (SELECT parcel FROM old_rows);
    ELSE
        UPDATE parcels SET changes = changes + 1
        WHERE name IN (SELECT parcel FROM histories WHERE job IN (SELECT job FROM old_rows));
    END IF;
    RETURN NULL;
END $$;
REVOKE ALL ON FUNCTION count_change FROM PUBLIC;

CREATE TRIGGER deleted AFTER DELETE ON events
    REFERENCING OLD TABLE AS old_rows EXECUTE FUNCTION count_change();
CREATE TRIGGER updated AFTER UPDATE ON events
    REFERENCING OLD TABLE AS old_rows EXECUTE FUNCTION count_change();
CREATE TRIGGER emptied AFTER TRUNCATE ON events EXECUTE FUNCTION count_change();
CREATE TRIGGER deleted AFTER DELETE ON histories
    REFERENCING OLD TABLE AS old_rows EXECUTE FUNCTION count_change();
CREATE TRIGGER updated AFTER UPDATE ON histories
    REFERENCING OLD TABLE AS old_rows EXECUTE FUNCTION count_change();
CREATE TRIGGER emptied AFTER TRUNCATE ON histories EXECUTE FUNCTION count_change();
