-- The last request that each app's upstream failed. It is shown only while the app still has that URL.
CREATE TABLE upstream_failures (
    org_id TEXT NOT NULL REFERENCES organizations (id),
    app_id TEXT NOT NULL,
    url TEXT NOT NULL,
    message TEXT NOT NULL,
    at BIGINT NOT NULL,
    PRIMARY KEY (org_id, app_id)
);
