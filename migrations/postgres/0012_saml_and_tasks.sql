-- The mail's copy of an invitation's link ends in a second secret, which the inviter never sees. This is its hash.
ALTER TABLE invitations ADD COLUMN mail_secret_hash TEXT;

-- SAML answers that have been taken, each for one request. `body` is NULL once its browser has come back with the code.
CREATE TABLE saml_answers (
    org_id TEXT NOT NULL REFERENCES organizations (id),
    request_hash TEXT NOT NULL,
    code_hash TEXT NOT NULL,
    body TEXT,
    expires_at BIGINT NOT NULL,
    PRIMARY KEY (org_id, request_hash)
);

-- Who started each task at an MCP server, and with which tool. `task_hash` is of the app, its URL and the task's id.
CREATE TABLE mcp_tasks (
    org_id TEXT NOT NULL,
    task_hash TEXT NOT NULL,
    user_id TEXT NOT NULL,
    tool TEXT,
    created_at BIGINT NOT NULL,
    PRIMARY KEY (org_id, task_hash, user_id),
    FOREIGN KEY (org_id, user_id) REFERENCES users (org_id, id) ON DELETE CASCADE
);
CREATE INDEX mcp_tasks_by_user ON mcp_tasks (org_id, user_id, created_at);
