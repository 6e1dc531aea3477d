-- Times are microseconds since 1970 and flags are 0 or 1, so that one query serves both databases.
-- `revision` is the organization's revision at a row's last change: a server catches up by reading the newer rows.

CREATE TABLE organizations (
    id TEXT PRIMARY KEY NOT NULL,
    parent_id TEXT REFERENCES organizations (id),
    revision BIGINT NOT NULL,
    settings TEXT NOT NULL
);

CREATE TABLE deletions (
    org_id TEXT NOT NULL REFERENCES organizations (id),
    kind TEXT NOT NULL,
    id TEXT NOT NULL,
    revision BIGINT NOT NULL,
    PRIMARY KEY (org_id, kind, id)
);
CREATE INDEX deletions_by_revision ON deletions (org_id, revision);

CREATE TABLE catalog_entries (
    org_id TEXT NOT NULL REFERENCES organizations (id),
    kind TEXT NOT NULL,
    id TEXT NOT NULL,
    body TEXT NOT NULL,
    revision BIGINT NOT NULL,
    PRIMARY KEY (org_id, kind, id)
);
CREATE INDEX catalog_entries_by_revision ON catalog_entries (org_id, revision);

-- A built-in role has a row with no body, for assignments to refer to.
-- The `_key` columns are folded in Rust. They are null only inside a transaction, so that two rows can swap them.
CREATE TABLE roles (
    org_id TEXT NOT NULL REFERENCES organizations (id),
    id TEXT NOT NULL,
    name_key TEXT,
    body TEXT,
    revision BIGINT NOT NULL,
    PRIMARY KEY (org_id, id),
    UNIQUE (org_id, name_key)
);
CREATE INDEX roles_by_revision ON roles (org_id, revision);

CREATE TABLE teams (
    org_id TEXT NOT NULL REFERENCES organizations (id),
    id TEXT NOT NULL,
    body TEXT NOT NULL,
    revision BIGINT NOT NULL,
    PRIMARY KEY (org_id, id)
);
CREATE INDEX teams_by_revision ON teams (org_id, revision);

-- `body` is the user as the organization file has them, less the roles and teams, which have rows of their own.
CREATE TABLE users (
    org_id TEXT NOT NULL REFERENCES organizations (id),
    id TEXT NOT NULL,
    email_key TEXT,
    body TEXT NOT NULL,
    revision BIGINT NOT NULL,
    PRIMARY KEY (org_id, id),
    UNIQUE (org_id, email_key)
);
CREATE INDEX users_by_revision ON users (org_id, revision);

CREATE TABLE role_assignments (
    org_id TEXT NOT NULL,
    user_id TEXT NOT NULL,
    role_id TEXT NOT NULL,
    expires_at BIGINT,
    PRIMARY KEY (org_id, user_id, role_id),
    FOREIGN KEY (org_id, user_id) REFERENCES users (org_id, id) ON DELETE CASCADE,
    FOREIGN KEY (org_id, role_id) REFERENCES roles (org_id, id) DEFERRABLE INITIALLY DEFERRED
);
CREATE INDEX role_assignments_by_role ON role_assignments (role_id, org_id);

CREATE TABLE team_members (
    org_id TEXT NOT NULL,
    user_id TEXT NOT NULL,
    team_id TEXT NOT NULL,
    team_role TEXT NOT NULL,
    PRIMARY KEY (org_id, user_id, team_id),
    FOREIGN KEY (org_id, user_id) REFERENCES users (org_id, id) ON DELETE CASCADE,
    FOREIGN KEY (org_id, team_id) REFERENCES teams (org_id, id) DEFERRABLE INITIALLY DEFERRED
);
CREATE INDEX team_members_by_team ON team_members (team_id, org_id);

CREATE TABLE items (
    org_id TEXT NOT NULL REFERENCES organizations (id),
    id TEXT NOT NULL,
    owner_id TEXT NOT NULL,
    body TEXT NOT NULL,
    revision BIGINT NOT NULL,
    PRIMARY KEY (org_id, id),
    FOREIGN KEY (org_id, owner_id) REFERENCES users (org_id, id) DEFERRABLE INITIALLY DEFERRED
);
CREATE INDEX items_by_revision ON items (org_id, revision);
CREATE INDEX items_by_owner ON items (owner_id, org_id);

CREATE TABLE passwords (
    org_id TEXT NOT NULL,
    user_id TEXT NOT NULL,
    hash TEXT NOT NULL,
    PRIMARY KEY (org_id, user_id),
    FOREIGN KEY (org_id, user_id) REFERENCES users (org_id, id) ON DELETE CASCADE
);

-- Every `secret_hash` is the SHA-256 of a random secret that is shown once.
CREATE TABLE tokens (
    org_id TEXT NOT NULL REFERENCES organizations (id),
    id TEXT NOT NULL,
    secret_hash TEXT NOT NULL UNIQUE,
    name TEXT NOT NULL,
    user_id TEXT,
    service TEXT,
    gateway_only BIGINT NOT NULL,
    created_at BIGINT NOT NULL,
    expires_at BIGINT,
    last_used_at BIGINT,
    revision BIGINT NOT NULL,
    PRIMARY KEY (org_id, id),
    FOREIGN KEY (org_id, user_id) REFERENCES users (org_id, id) ON DELETE CASCADE,
    CHECK ((user_id IS NULL) <> (service IS NULL))
);
CREATE INDEX tokens_by_revision ON tokens (org_id, revision);
CREATE INDEX tokens_by_user ON tokens (user_id, org_id);

CREATE TABLE sessions (
    secret_hash TEXT PRIMARY KEY NOT NULL,
    org_id TEXT NOT NULL,
    user_id TEXT NOT NULL,
    data TEXT NOT NULL,
    by_sso BIGINT NOT NULL,
    created_at BIGINT NOT NULL,
    seen_at BIGINT NOT NULL,
    FOREIGN KEY (org_id, user_id) REFERENCES users (org_id, id) ON DELETE CASCADE
);
CREATE INDEX sessions_by_user ON sessions (org_id, user_id);

-- The users ticked on a role's Users tab. A row never changes: its id is the hash of its content.
CREATE TABLE selections (
    session_hash TEXT NOT NULL REFERENCES sessions (secret_hash) ON DELETE CASCADE,
    id TEXT NOT NULL,
    user_ids TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    PRIMARY KEY (session_hash, id)
);

-- Browsers that have signed in before. Each is throttled alone, so that a stranger's guesses do not hold it up.
CREATE TABLE known_browsers (
    secret_hash TEXT PRIMARY KEY NOT NULL,
    org_id TEXT NOT NULL,
    user_id TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    FOREIGN KEY (org_id, user_id) REFERENCES users (org_id, id) ON DELETE CASCADE
);
CREATE INDEX known_browsers_by_user ON known_browsers (org_id, user_id);

CREATE TABLE attempts (
    bucket TEXT PRIMARY KEY NOT NULL,
    failures BIGINT NOT NULL,
    last_at BIGINT NOT NULL
);

CREATE TABLE setup_links (
    secret_hash TEXT PRIMARY KEY NOT NULL,
    created_at BIGINT NOT NULL
);

-- `offer` is the roles and teams, as JSON. They are checked again at acceptance, with the inviter's authority.
CREATE TABLE invitations (
    org_id TEXT NOT NULL,
    id TEXT NOT NULL,
    secret_hash TEXT NOT NULL UNIQUE,
    email TEXT NOT NULL,
    email_key TEXT NOT NULL,
    offer TEXT NOT NULL,
    inviter_id TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    expires_at BIGINT NOT NULL,
    PRIMARY KEY (org_id, id),
    UNIQUE (org_id, email_key),
    FOREIGN KEY (org_id, inviter_id) REFERENCES users (org_id, id) ON DELETE CASCADE
);
CREATE INDEX invitations_by_inviter ON invitations (inviter_id, org_id);

-- `shown_to` is the Admin who saw the link, here or in the parent organization. It works only while they are one.
CREATE TABLE reset_links (
    secret_hash TEXT PRIMARY KEY NOT NULL,
    org_id TEXT NOT NULL,
    user_id TEXT NOT NULL,
    email_key TEXT NOT NULL,
    shown_to TEXT,
    shown_in_org TEXT,
    expires_at BIGINT NOT NULL,
    FOREIGN KEY (org_id, user_id) REFERENCES users (org_id, id) ON DELETE CASCADE
);
CREATE INDEX reset_links_by_user ON reset_links (org_id, user_id);

-- Mail that is still to be sent. `link_hash` is the link that it carries: when that ends, the mail is dropped.
CREATE TABLE outbox (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    link_hash TEXT,
    recipient TEXT NOT NULL,
    subject TEXT NOT NULL,
    body TEXT NOT NULL,
    attempts BIGINT NOT NULL,
    last_error TEXT,
    next_attempt_at BIGINT,
    expires_at BIGINT NOT NULL
);
CREATE INDEX outbox_by_time ON outbox (next_attempt_at);
CREATE INDEX outbox_by_link ON outbox (link_hash);

-- Actors and targets are plain text here, because the log outlives them.
CREATE TABLE audit_entries (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    org_id TEXT NOT NULL REFERENCES organizations (id),
    revision BIGINT NOT NULL,
    at BIGINT NOT NULL,
    actor_kind TEXT NOT NULL,
    actor_id TEXT NOT NULL,
    actor_name TEXT NOT NULL,
    address TEXT,
    action TEXT NOT NULL,
    target_kind TEXT NOT NULL,
    target_id TEXT NOT NULL,
    summary TEXT NOT NULL,
    search_key TEXT NOT NULL,
    change_count BIGINT NOT NULL
);
CREATE INDEX audit_entries_by_org ON audit_entries (org_id, id);

-- A role is kept whole, as its history. Anything else that was edited keeps only the fields that changed.
CREATE TABLE audit_changes (
    entry_id BIGINT NOT NULL REFERENCES audit_entries (id),
    org_id TEXT NOT NULL,
    kind TEXT NOT NULL,
    target_id TEXT NOT NULL,
    target_name TEXT NOT NULL,
    before_json TEXT,
    after_json TEXT,
    PRIMARY KEY (entry_id, kind, target_id)
);
CREATE INDEX audit_changes_by_target ON audit_changes (org_id, target_id, kind, entry_id);
