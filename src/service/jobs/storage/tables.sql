-- Times are Unix milliseconds on the database's clock, and 0 is no time.
CREATE TABLE jobs (
    number {serial},
    id TEXT NOT NULL UNIQUE,
    owner TEXT NOT NULL,
    -- One that callers see, or 'hidden' while its files are being stored or removed.
    state TEXT NOT NULL,
    idempotency_key TEXT NOT NULL DEFAULT '',
    -- The SHA-256 of what was submitted, to tell a retry from another job with the same key.
    fingerprint TEXT NOT NULL,
    -- JSON: the inputs and the settings.
    request TEXT NOT NULL,
    revision BIGINT NOT NULL DEFAULT 0,
    -- How often it was started, and how often that came to nothing through a fault.
    tries BIGINT NOT NULL DEFAULT 0,
    lost BIGINT NOT NULL DEFAULT 0,
    -- Queued: its place in its owner's queue, and its earliest start. Running: the same as before.
    due BIGINT NOT NULL DEFAULT 0,
    -- Only the try that holds the lease may end the job.
    lease TEXT NOT NULL DEFAULT '',
    lease_ends BIGINT NOT NULL DEFAULT 0,
    spectra BIGINT NOT NULL DEFAULT 0,
    -- In ten-thousandths.
    progress BIGINT NOT NULL DEFAULT 0,
    -- Of its uploads until it ends, and then of its result.
    bytes BIGINT NOT NULL DEFAULT 0,
    submitted BIGINT NOT NULL DEFAULT 0,
    started BIGINT NOT NULL DEFAULT 0,
    ended BIGINT NOT NULL DEFAULT 0,
    expires BIGINT NOT NULL DEFAULT 0,
    -- The name of its stored run among its files.
    result TEXT NOT NULL DEFAULT '',
    -- JSON: the warnings and the failure; and the summary.
    notes TEXT NOT NULL DEFAULT '{}',
    summary TEXT NOT NULL DEFAULT 'null'
);
CREATE UNIQUE INDEX jobs_by_key ON jobs (owner, idempotency_key) WHERE idempotency_key <> '';
CREATE INDEX jobs_by_owner ON jobs (owner, number);
CREATE INDEX jobs_by_place ON jobs (state, owner, due, number);
CREATE INDEX jobs_by_age ON jobs (state, submitted);
CREATE INDEX jobs_by_expiry ON jobs (expires) WHERE expires > 0;

-- A trigger keeps these sums, so that no call has to count a long queue.
CREATE TABLE owners (
    owner TEXT PRIMARY KEY,
    queued BIGINT NOT NULL,
    running BIGINT NOT NULL,
    bytes BIGINT NOT NULL,
    last_started BIGINT NOT NULL
);
{on each change of a job's state}
    INSERT INTO owners VALUES (
        NEW.owner,
        CAST(NEW.state = 'queued' AS INTEGER) - CAST(OLD.state = 'queued' AS INTEGER),
        CAST(NEW.state = 'running' AS INTEGER) - CAST(OLD.state = 'running' AS INTEGER),
        NEW.bytes - OLD.bytes,
        NEW.started
    ) ON CONFLICT (owner) DO UPDATE SET
        queued = owners.queued + excluded.queued,
        running = owners.running + excluded.running,
        bytes = owners.bytes + excluded.bytes,
        last_started = CASE WHEN excluded.running > 0
            THEN excluded.last_started ELSE owners.last_started END;
{end}
