-- What a browser's form was answered with, so that sending it again acts once, and Back finds its page.
-- `sealed` opens only with a secret that the browser has, and is null while the form is being worked on.
-- A SQLite store keeps these rows in a file beside it, so that they wait for no writer.
CREATE TABLE IF NOT EXISTS form_answers (
    secret_hash TEXT PRIMARY KEY NOT NULL,
    org_id TEXT NOT NULL,
    owner TEXT NOT NULL,
    flow TEXT NOT NULL,
    sealed TEXT,
    created_at BIGINT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX IF NOT EXISTS form_answers_by_owner ON form_answers (org_id, owner, created_at);
