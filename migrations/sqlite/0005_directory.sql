-- What an identity provider sent over SCIM, kept apart from our own fields. A user without a row is not provisioned.
CREATE TABLE directory_users (
    org_id TEXT NOT NULL,
    id TEXT NOT NULL,
    body TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    modified_at BIGINT NOT NULL,
    PRIMARY KEY (org_id, id),
    FOREIGN KEY (org_id, id) REFERENCES users (org_id, id) ON DELETE CASCADE DEFERRABLE INITIALLY DEFERRED
);

-- Finds users by `userName`, `externalId` or email. `key_hash` is the hash of the attribute and its value in lower case.
CREATE TABLE directory_keys (
    org_id TEXT NOT NULL,
    key_hash TEXT NOT NULL,
    user_id TEXT NOT NULL,
    PRIMARY KEY (key_hash, org_id, user_id),
    FOREIGN KEY (org_id, user_id) REFERENCES directory_users (org_id, id) ON DELETE CASCADE
);
CREATE INDEX directory_keys_by_user ON directory_keys (user_id, org_id);

-- `body` is without the members. `key_hash` is that of its `displayName`.
CREATE TABLE directory_groups (
    org_id TEXT NOT NULL REFERENCES organizations (id),
    id TEXT NOT NULL,
    key_hash TEXT NOT NULL,
    body TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    modified_at BIGINT NOT NULL,
    PRIMARY KEY (org_id, id),
    UNIQUE (org_id, key_hash)
);

-- Each index starts with the user or the group, so that no query about one of them can be planned as a scan of all.
CREATE TABLE directory_members (
    org_id TEXT NOT NULL,
    group_id TEXT NOT NULL,
    user_id TEXT NOT NULL,
    PRIMARY KEY (user_id, org_id, group_id),
    FOREIGN KEY (org_id, group_id) REFERENCES directory_groups (org_id, id) ON DELETE CASCADE,
    FOREIGN KEY (org_id, user_id) REFERENCES users (org_id, id) ON DELETE CASCADE
);
CREATE INDEX directory_members_by_group ON directory_members (group_id, org_id, user_id);

CREATE TABLE group_mappings (
    org_id TEXT PRIMARY KEY NOT NULL REFERENCES organizations (id),
    body TEXT NOT NULL
);
