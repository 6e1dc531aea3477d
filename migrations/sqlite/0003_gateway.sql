-- `sealed` is encrypted with a key that is not in the store, for this app, URL and header alone.
-- It is null once the credential has been cleared, so that other servers learn of that by `revision`.
CREATE TABLE upstream_credentials (
    org_id TEXT NOT NULL REFERENCES organizations (id),
    app_id TEXT NOT NULL,
    url TEXT NOT NULL,
    header TEXT NOT NULL,
    sealed TEXT,
    set_at BIGINT NOT NULL,
    revision BIGINT NOT NULL,
    PRIMARY KEY (org_id, app_id)
);

-- Keys that every server must share without being told. None of them protects anything in the store.
CREATE TABLE shared_keys (
    purpose TEXT PRIMARY KEY NOT NULL,
    secret TEXT NOT NULL
);

-- Counts by the hour, so that a looping agent raises a number and adds no rows. `hour` counts from 1970.
-- Apps and users are plain text here, because the record outlives them. `tool` is empty unless `kind` is `tool`.
CREATE TABLE app_activity (
    org_id TEXT NOT NULL REFERENCES organizations (id),
    hour BIGINT NOT NULL,
    user_id TEXT NOT NULL,
    app_id TEXT NOT NULL,
    kind TEXT NOT NULL,
    tool TEXT NOT NULL,
    outcome TEXT NOT NULL,
    calls BIGINT NOT NULL,
    first_at BIGINT NOT NULL,
    last_at BIGINT NOT NULL,
    PRIMARY KEY (org_id, hour, user_id, app_id, kind, tool, outcome)
);

-- Tools that the catalog lacked when an upstream listed them, or a client called them.
CREATE TABLE unsynced_tools (
    org_id TEXT NOT NULL REFERENCES organizations (id),
    app_id TEXT NOT NULL,
    sighting TEXT NOT NULL,
    tool TEXT NOT NULL,
    seen_at BIGINT NOT NULL,
    PRIMARY KEY (org_id, app_id, sighting, tool)
);
