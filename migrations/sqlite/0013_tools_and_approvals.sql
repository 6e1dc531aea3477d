-- Each tool's whole definition, as JSON. `changed` is what its server has listed since, if that differs from `approved`.
-- `arguments` lists the names in the schema of the later one, and is NULL without a schema.
CREATE TABLE tool_definitions (
    org_id TEXT NOT NULL REFERENCES organizations (id),
    app_id TEXT NOT NULL,
    tool TEXT NOT NULL,
    arguments TEXT,
    changed TEXT,
    approved TEXT NOT NULL,
    PRIMARY KEY (org_id, app_id, tool)
);

-- A row for each app with an upstream. `checked_at` is when it last listed its tools, and `due_at` is 0 until it is scheduled.
CREATE TABLE upstream_checks (
    org_id TEXT NOT NULL REFERENCES organizations (id),
    app_id TEXT NOT NULL,
    due_at BIGINT NOT NULL,
    checked_at BIGINT,
    synced_at BIGINT,
    PRIMARY KEY (org_id, app_id)
);
CREATE INDEX upstream_checks_by_due ON upstream_checks (due_at);
INSERT INTO upstream_checks (org_id, app_id, due_at)
SELECT org_id, id, 0 FROM catalog_entries WHERE kind = 'app' AND body LIKE '%"upstream":{%';

-- Calls that wait for a person. `digest` is keyed, of the user, the tool and the arguments. It is NULL once the approval
-- is used or has lapsed, so that the same call can ask again. `arguments` is encrypted, and NULL once it is also denied.
-- `terms` is JSON: the policies that ask, and who has to agree. `approver_roles` has a line feed around each role's id.
CREATE TABLE approvals (
    org_id TEXT NOT NULL,
    id TEXT NOT NULL,
    user_id TEXT NOT NULL,
    tool TEXT NOT NULL,
    client TEXT NOT NULL,
    host_token TEXT,
    digest TEXT,
    status TEXT NOT NULL,
    approver_roles TEXT NOT NULL,
    terms TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    expires_at BIGINT NOT NULL,
    arguments TEXT,
    PRIMARY KEY (org_id, id),
    UNIQUE (org_id, digest),
    FOREIGN KEY (org_id, user_id) REFERENCES users (org_id, id) ON DELETE CASCADE
);
CREATE INDEX approvals_by_user ON approvals (org_id, user_id, expires_at);
CREATE INDEX approvals_by_end ON approvals (org_id, expires_at);
CREATE INDEX approvals_to_lapse ON approvals (expires_at) WHERE digest IS NOT NULL;

-- App Activity, with the App Policies that matched. `policies` has a line feed around each id, and `policies_key` is its
-- hash, which fits in an index. Both are empty where none matched.
CREATE TABLE call_counts (
    org_id TEXT NOT NULL REFERENCES organizations (id),
    hour BIGINT NOT NULL,
    user_id TEXT NOT NULL,
    app_id TEXT NOT NULL,
    kind TEXT NOT NULL,
    tool TEXT NOT NULL,
    outcome TEXT NOT NULL,
    policies_key TEXT NOT NULL DEFAULT '',
    policies TEXT NOT NULL DEFAULT '',
    calls BIGINT NOT NULL,
    first_at BIGINT NOT NULL,
    last_at BIGINT NOT NULL,
    PRIMARY KEY (org_id, hour, user_id, app_id, kind, tool, outcome, policies_key)
);
INSERT INTO call_counts (org_id, hour, user_id, app_id, kind, tool, outcome, calls, first_at, last_at)
SELECT org_id, hour, user_id, app_id, kind, tool, outcome, calls, first_at, last_at FROM app_activity;
DROP TABLE app_activity;
ALTER TABLE call_counts RENAME TO app_activity;
