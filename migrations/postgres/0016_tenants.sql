-- Each organization that has a parent, with what lists and jobs ask of its settings. `search_key` is filled in on the
-- next start, since case is folded in Rust. `publication` is the number of the last one that has reached it.
CREATE TABLE children (
    org_id TEXT PRIMARY KEY NOT NULL REFERENCES organizations (id),
    parent_id TEXT NOT NULL REFERENCES organizations (id),
    search_key TEXT,
    managed BIGINT NOT NULL DEFAULT 0,
    suspended BIGINT NOT NULL DEFAULT 0,
    lacks_blocks BIGINT NOT NULL DEFAULT 0,
    publication BIGINT NOT NULL DEFAULT 0,
    outcome TEXT
);
CREATE INDEX children_by_parent ON children (parent_id, org_id);
CREATE INDEX children_by_publication ON children (parent_id, publication) WHERE managed = 1;
CREATE INDEX children_lacking_blocks ON children (org_id) WHERE lacks_blocks = 1;
INSERT INTO children (org_id, parent_id) SELECT id, parent_id FROM organizations WHERE parent_id IS NOT NULL;

-- A parent's latest publication. `content` is what it had when that began, and is emptied when it ends.
CREATE TABLE publications (
    org_id TEXT PRIMARY KEY NOT NULL REFERENCES organizations (id),
    number BIGINT NOT NULL,
    publisher TEXT NOT NULL,
    content TEXT NOT NULL,
    started_at BIGINT NOT NULL,
    finished_at BIGINT
);

-- The place of a managed child's event in its parent's feed.
CREATE TABLE child_events (
    parent_id TEXT NOT NULL REFERENCES organizations (id),
    feed_position BIGINT NOT NULL,
    org_id TEXT NOT NULL REFERENCES organizations (id),
    own_position BIGINT NOT NULL,
    event_type TEXT NOT NULL,
    PRIMARY KEY (parent_id, feed_position)
);
CREATE INDEX child_events_by_child ON child_events (org_id, own_position);

-- `host_token` is the `host` token that made the row, which ends with it.
CREATE TABLE sign_in_links (
    secret_hash TEXT PRIMARY KEY NOT NULL,
    org_id TEXT NOT NULL,
    user_id TEXT NOT NULL,
    host_token TEXT NOT NULL REFERENCES tokens (secret_hash) ON DELETE CASCADE,
    next_path TEXT NOT NULL,
    expires_at BIGINT NOT NULL,
    FOREIGN KEY (org_id, user_id) REFERENCES users (org_id, id) ON DELETE CASCADE
);
CREATE INDEX sign_in_links_by_user ON sign_in_links (org_id, user_id);
CREATE INDEX sign_in_links_by_host_token ON sign_in_links (host_token);

ALTER TABLE reset_links ADD COLUMN host_token TEXT REFERENCES tokens (secret_hash) ON DELETE CASCADE;
CREATE INDEX reset_links_by_host_token ON reset_links (host_token) WHERE host_token IS NOT NULL;

-- Not a foreign key, because snapshots hold tokens, and learn of a deletion only by their own organization's revision.
ALTER TABLE tokens ADD COLUMN host_token TEXT;
CREATE INDEX tokens_by_host_token ON tokens (host_token) WHERE host_token IS NOT NULL;

-- SQLite cannot make a column optional in place.
CREATE TABLE sent_invitations (
    org_id TEXT NOT NULL REFERENCES organizations (id),
    id TEXT NOT NULL,
    secret_hash TEXT NOT NULL UNIQUE,
    mail_secret_hash TEXT,
    email TEXT NOT NULL,
    email_key TEXT NOT NULL,
    offer TEXT NOT NULL,
    inviter_id TEXT,
    host_token TEXT REFERENCES tokens (secret_hash) ON DELETE CASCADE,
    created_at BIGINT NOT NULL,
    expires_at BIGINT NOT NULL,
    PRIMARY KEY (org_id, id),
    UNIQUE (org_id, email_key),
    FOREIGN KEY (org_id, inviter_id) REFERENCES users (org_id, id) ON DELETE CASCADE,
    CHECK ((inviter_id IS NULL) <> (host_token IS NULL))
);
INSERT INTO sent_invitations (org_id, id, secret_hash, mail_secret_hash, email, email_key, offer, inviter_id, created_at, expires_at)
SELECT org_id, id, secret_hash, mail_secret_hash, email, email_key, offer, inviter_id, created_at, expires_at FROM invitations;
DROP TABLE invitations;
ALTER TABLE sent_invitations RENAME TO invitations;
CREATE INDEX invitations_by_inviter ON invitations (inviter_id, org_id);
CREATE INDEX invitations_by_host_token ON invitations (host_token) WHERE host_token IS NOT NULL;

-- `content` is in Base64, and `content_hash` is its address.
CREATE TABLE logos (
    org_id TEXT PRIMARY KEY NOT NULL REFERENCES organizations (id),
    content_hash TEXT NOT NULL,
    content TEXT NOT NULL
);
CREATE INDEX logos_by_hash ON logos (content_hash);

ALTER TABLE leases ADD COLUMN label TEXT;
ALTER TABLE leases ADD COLUMN by_parent BIGINT NOT NULL DEFAULT 0;
CREATE TABLE usage_labels (
    org_id TEXT NOT NULL REFERENCES organizations (id),
    day BIGINT NOT NULL,
    label TEXT NOT NULL,
    credits BIGINT NOT NULL,
    PRIMARY KEY (org_id, day, label)
);

-- So that an organization can be erased, and without a scan for each of its entries.
ALTER TABLE outbox ADD COLUMN org_id TEXT;
CREATE INDEX audit_mentions_by_entry ON audit_mentions (entry_id);
