-- Credits by day, so that a month is a sum of at most 31 rows and the billing day can change without losing any.
-- `day` counts from 1970. The rows whose `user_id` is empty are the organization's totals.
-- Users are plain text in these tables, because what was spent outlives them.
CREATE TABLE usage_days (
    org_id TEXT NOT NULL REFERENCES organizations (id),
    user_id TEXT NOT NULL,
    day BIGINT NOT NULL,
    credits BIGINT NOT NULL,
    PRIMARY KEY (org_id, user_id, day)
);
-- For reports. It is partial so that a charge, which also reads the totals, cannot be planned as a scan of the whole month.
CREATE INDEX usage_days_by_day ON usage_days (org_id, day) WHERE user_id <> '';

-- Usage is written under this lock and not the organization's, so that it never waits for a change of access.
CREATE TABLE usage_locks (
    org_id TEXT PRIMARY KEY NOT NULL REFERENCES organizations (id)
);

-- A lease holds its slot and its credits while `live_until` is ahead. `spent` is null until it is released.
CREATE TABLE leases (
    org_id TEXT NOT NULL REFERENCES organizations (id),
    id TEXT NOT NULL,
    user_id TEXT NOT NULL,
    kind TEXT NOT NULL,
    credits BIGINT NOT NULL,
    ttl_seconds BIGINT NOT NULL,
    created_at BIGINT NOT NULL,
    live_until BIGINT NOT NULL,
    spent BIGINT,
    PRIMARY KEY (id, org_id)
);
-- Only these start with `org_id` or `user_id`, so that counting live leases never reads past ones.
CREATE INDEX leases_by_end ON leases (org_id, live_until) WHERE spent IS NULL;
CREATE INDEX leases_by_user ON leases (user_id, org_id, live_until) WHERE spent IS NULL;

CREATE TABLE idempotency_keys (
    org_id TEXT NOT NULL REFERENCES organizations (id),
    key_hash TEXT NOT NULL,
    request_hash TEXT NOT NULL,
    answer TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    PRIMARY KEY (org_id, key_hash)
);
CREATE INDEX idempotency_keys_by_age ON idempotency_keys (created_at);

-- The alerts that have been mailed. By day, so that changing the billing day does not send them again.
CREATE TABLE usage_alerts (
    org_id TEXT NOT NULL REFERENCES organizations (id),
    user_id TEXT NOT NULL,
    day BIGINT NOT NULL,
    threshold BIGINT NOT NULL,
    PRIMARY KEY (org_id, user_id, day, threshold)
);
