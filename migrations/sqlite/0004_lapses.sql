-- Time-bound grants whose end is still to be written to the audit log. A row outlives its user and its role.
CREATE TABLE pending_lapses (
    org_id TEXT NOT NULL REFERENCES organizations (id),
    user_id TEXT NOT NULL,
    role_id TEXT NOT NULL,
    expires_at BIGINT NOT NULL,
    PRIMARY KEY (org_id, user_id, role_id, expires_at)
);
CREATE INDEX pending_lapses_by_time ON pending_lapses (expires_at);
