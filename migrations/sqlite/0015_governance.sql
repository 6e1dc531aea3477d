-- `is_revision` marks the entry that raised its organization's revision: the first at that revision. Undoing the changes
-- of those entries leads to any past state. `feed_position` is NULL until the entry has its place among the events.
ALTER TABLE audit_entries ADD COLUMN reason TEXT;
ALTER TABLE audit_entries ADD COLUMN is_revision BIGINT NOT NULL DEFAULT 0;
ALTER TABLE audit_entries ADD COLUMN feed_position BIGINT;
UPDATE audit_entries SET feed_position = id;
UPDATE audit_entries SET is_revision = 1 WHERE id IN (SELECT MIN(id) FROM audit_entries GROUP BY org_id, revision);
CREATE INDEX audit_revisions_by_time ON audit_entries (org_id, at, revision) WHERE is_revision = 1;
CREATE INDEX audit_revisions ON audit_entries (org_id, revision) WHERE is_revision = 1;
CREATE INDEX audit_entries_in_feed ON audit_entries (org_id, feed_position) WHERE feed_position IS NOT NULL;
CREATE INDEX audit_entries_to_feed ON audit_entries (id) WHERE feed_position IS NULL;

-- An organization whole at a past revision, so that a past answer undoes few changes. They can be made again from the
-- audit log. `body` is a line for each entry, with its kind and its JSON, deflated and in Base64.
CREATE TABLE checkpoints (
    org_id TEXT NOT NULL REFERENCES organizations (id),
    revision BIGINT NOT NULL,
    part BIGINT NOT NULL,
    body TEXT NOT NULL,
    PRIMARY KEY (org_id, revision, part)
);

-- The history has its checkpoints up to `revision`. A server that is adding more holds it until `claimed_until`.
CREATE TABLE checkpoint_marks (
    org_id TEXT PRIMARY KEY NOT NULL REFERENCES organizations (id),
    revision BIGINT NOT NULL,
    claimed_until BIGINT NOT NULL
);

-- The last position in each organization's feed. Positions are given under this row's lock, so they commit in order.
CREATE TABLE feed_heads (
    org_id TEXT PRIMARY KEY NOT NULL REFERENCES organizations (id),
    feed_position BIGINT NOT NULL
);
INSERT INTO feed_heads SELECT org_id, MAX(id) FROM audit_entries GROUP BY org_id;

-- `body` is the whole record, as JSON. The columns before it are for filters, and `outcome` is empty for a count of
-- calls that were not listed. `policies` has a line feed around each id. There is no foreign key, which Postgres
-- would check for each row: the writer checks once for a batch.
CREATE TABLE call_records (
    org_id TEXT NOT NULL,
    feed_position BIGINT NOT NULL,
    hour BIGINT NOT NULL,
    user_id TEXT NOT NULL,
    app_id TEXT NOT NULL,
    tool TEXT NOT NULL,
    outcome TEXT NOT NULL,
    policies TEXT NOT NULL,
    body TEXT NOT NULL,
    PRIMARY KEY (org_id, feed_position)
);

-- `body` is JSON, and `secret` is encrypted. The events up to `feed_position` have their deliveries.
CREATE TABLE webhooks (
    org_id TEXT NOT NULL REFERENCES organizations (id),
    id TEXT NOT NULL,
    body TEXT NOT NULL,
    secret TEXT NOT NULL,
    feed_position BIGINT NOT NULL,
    PRIMARY KEY (org_id, id)
);

-- `next_attempt_at` is NULL once it is delivered or given up.
CREATE TABLE webhook_deliveries (
    org_id TEXT NOT NULL,
    webhook_id TEXT NOT NULL,
    feed_position BIGINT NOT NULL,
    event_type TEXT NOT NULL,
    status TEXT NOT NULL,
    attempts BIGINT NOT NULL,
    queued_at BIGINT NOT NULL,
    next_attempt_at BIGINT,
    last_attempt_at BIGINT,
    last_result TEXT,
    PRIMARY KEY (org_id, webhook_id, feed_position),
    FOREIGN KEY (org_id, webhook_id) REFERENCES webhooks (org_id, id) ON DELETE CASCADE
);
CREATE INDEX webhook_deliveries_due ON webhook_deliveries (org_id, webhook_id, next_attempt_at, feed_position)
WHERE next_attempt_at IS NOT NULL;

-- The last day of each use, counted from 1970. `use_key` is a hash of the three columns after it, which fits in an index.
CREATE TABLE last_uses (
    org_id TEXT NOT NULL REFERENCES organizations (id),
    user_id TEXT NOT NULL,
    use_key BIGINT NOT NULL,
    resource_type TEXT NOT NULL,
    resource_id TEXT NOT NULL,
    action TEXT NOT NULL,
    day BIGINT NOT NULL,
    PRIMARY KEY (org_id, user_id, use_key)
);

-- The first and the last day with a use of each resource type, or with a call through the gateway.
CREATE TABLE used_kinds (
    org_id TEXT NOT NULL REFERENCES organizations (id),
    kind TEXT NOT NULL,
    first_day BIGINT NOT NULL,
    last_day BIGINT NOT NULL,
    PRIMARY KEY (org_id, kind)
);

-- `body` is the whole request, as JSON. `due_at` is when it lapses, or when its user is told that the grant will end.
CREATE TABLE access_requests (
    org_id TEXT NOT NULL,
    id TEXT NOT NULL,
    user_id TEXT NOT NULL,
    role_id TEXT NOT NULL,
    status TEXT NOT NULL,
    body TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    due_at BIGINT,
    PRIMARY KEY (org_id, id),
    FOREIGN KEY (org_id, user_id) REFERENCES users (org_id, id) ON DELETE CASCADE
);
CREATE INDEX access_requests_by_user ON access_requests (org_id, user_id);
CREATE INDEX access_requests_by_status ON access_requests (org_id, status);
CREATE INDEX access_requests_due ON access_requests (due_at) WHERE due_at IS NOT NULL;

-- `body` is the whole review, as JSON. `next_at` is when the next one of a quarterly review starts.
CREATE TABLE access_reviews (
    org_id TEXT NOT NULL REFERENCES organizations (id),
    id TEXT NOT NULL,
    status TEXT NOT NULL,
    body TEXT NOT NULL,
    next_at BIGINT,
    PRIMARY KEY (org_id, id)
);
CREATE INDEX access_reviews_by_status ON access_reviews (org_id, status);
CREATE INDEX access_reviews_due ON access_reviews (next_at) WHERE next_at IS NOT NULL;

-- Users and roles are plain text here, because a review outlives them. `facts` and `answer` are JSON, `marks` has a space
-- around each word, and `decision` is empty until there is one. `is_gone` marks an assignment that ended some other way.
CREATE TABLE review_rows (
    org_id TEXT NOT NULL,
    review_id TEXT NOT NULL,
    number BIGINT NOT NULL,
    user_id TEXT NOT NULL,
    role_type TEXT NOT NULL,
    role_id TEXT NOT NULL,
    search_key TEXT NOT NULL,
    marks TEXT NOT NULL,
    facts TEXT NOT NULL,
    decision TEXT NOT NULL DEFAULT '',
    answer TEXT,
    is_gone BIGINT NOT NULL DEFAULT 0,
    PRIMARY KEY (org_id, review_id, number),
    FOREIGN KEY (org_id, review_id) REFERENCES access_reviews (org_id, id) ON DELETE CASCADE
);
CREATE INDEX review_rows_by_decision ON review_rows (org_id, review_id, decision, is_gone, user_id);
