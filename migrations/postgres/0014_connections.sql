-- `apps` is a JSON list, or NULL for all. `hint` is the secret's last characters, and empty for an older token.
ALTER TABLE tokens ADD COLUMN apps TEXT;
ALTER TABLE tokens ADD COLUMN hint TEXT NOT NULL DEFAULT '';
ALTER TABLE tokens ADD COLUMN last_address TEXT;

-- A member's consent to one MCP client, for one address. `app_id` is NULL for the address of all apps. `family_hash` and
-- `refresh_hash` are NULL until the code is used. `idle_until` is when the code, and later the refresh token, runs out.
CREATE TABLE oauth_grants (
    org_id TEXT NOT NULL,
    id TEXT NOT NULL,
    user_id TEXT NOT NULL,
    app_id TEXT,
    terms TEXT NOT NULL,
    code_hash TEXT NOT NULL UNIQUE,
    family_hash TEXT UNIQUE,
    refresh_hash TEXT,
    idle_until BIGINT NOT NULL,
    last_used_at BIGINT,
    last_address TEXT,
    PRIMARY KEY (org_id, id),
    FOREIGN KEY (org_id, user_id) REFERENCES users (org_id, id) ON DELETE CASCADE
);
CREATE INDEX oauth_grants_by_user ON oauth_grants (org_id, user_id);
CREATE INDEX oauth_grants_by_end ON oauth_grants (idle_until);

CREATE TABLE access_tokens (
    secret_hash TEXT PRIMARY KEY,
    org_id TEXT NOT NULL,
    grant_id TEXT NOT NULL,
    expires_at BIGINT NOT NULL,
    FOREIGN KEY (org_id, grant_id) REFERENCES oauth_grants (org_id, id) ON DELETE CASCADE
);
CREATE INDEX access_tokens_by_grant ON access_tokens (org_id, grant_id, expires_at);

-- An upstream's secret headers and our OAuth client there, as JSON with each secret encrypted. NULL once erased.
CREATE TABLE upstream_secrets (
    org_id TEXT NOT NULL REFERENCES organizations (id),
    app_id TEXT NOT NULL,
    body TEXT,
    revision BIGINT NOT NULL,
    PRIMARY KEY (org_id, app_id)
);

-- A member's own key or tokens at an upstream. `sealed` is NULL once the upstream has ended them. `version` is random, and
-- changes with them. Until `refreshing_until`, one server has the sole right to refresh them.
CREATE TABLE upstream_accounts (
    org_id TEXT NOT NULL,
    user_id TEXT NOT NULL,
    app_id TEXT NOT NULL,
    terms TEXT NOT NULL,
    sealed TEXT,
    version TEXT NOT NULL,
    refreshing_until BIGINT NOT NULL,
    PRIMARY KEY (org_id, user_id, app_id),
    FOREIGN KEY (org_id, user_id) REFERENCES users (org_id, id) ON DELETE CASCADE
);
CREATE INDEX upstream_accounts_by_app ON upstream_accounts (org_id, app_id);
