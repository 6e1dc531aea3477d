-- A revision's number comes again after a restore or a failover. With its random stamp, it names one history.
ALTER TABLE organizations ADD COLUMN stamp BIGINT NOT NULL DEFAULT 0;
UPDATE organizations SET stamp = random();

-- The recent revisions that led to the present one. A server catches up from these alone, and else loads everything.
CREATE TABLE past_revisions (
    org_id TEXT NOT NULL REFERENCES organizations (id),
    revision BIGINT NOT NULL,
    stamp BIGINT NOT NULL,
    replaced_at BIGINT NOT NULL,
    PRIMARY KEY (org_id, revision)
);
CREATE INDEX past_revisions_by_time ON past_revisions (replaced_at);

CREATE INDEX audit_entries_by_target ON audit_entries (org_id, target_id, id);
CREATE INDEX tokens_by_end ON tokens (expires_at);
