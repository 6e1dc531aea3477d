-- The cap that an alert was about, since a raised cap has thresholds of its own.
ALTER TABLE usage_alerts ADD COLUMN cap BIGINT;

-- What an entry touched without changing it, such as the role that a user was given.
CREATE TABLE audit_mentions (
    org_id TEXT NOT NULL,
    target_id TEXT NOT NULL,
    kind TEXT NOT NULL,
    entry_id BIGINT NOT NULL REFERENCES audit_entries (id),
    PRIMARY KEY (org_id, target_id, kind, entry_id)
);

-- Older entries, whose mentions are read from their changes when the store is next opened.
CREATE TABLE audit_backlog (
    entry_id BIGINT PRIMARY KEY NOT NULL
);
INSERT INTO audit_backlog SELECT id FROM audit_entries WHERE change_count > 0;
