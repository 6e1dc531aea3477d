-- How people may sign in: the OpenID provider, with its client secret encrypted, and what is required.
CREATE TABLE sign_in_policies (
    org_id TEXT PRIMARY KEY NOT NULL REFERENCES organizations (id),
    body TEXT NOT NULL
);

CREATE TABLE sso_links (
    org_id TEXT NOT NULL,
    user_id TEXT NOT NULL,
    identity_hash TEXT NOT NULL,
    PRIMARY KEY (org_id, user_id),
    UNIQUE (org_id, identity_hash),
    FOREIGN KEY (org_id, user_id) REFERENCES users (org_id, id) ON DELETE CASCADE
);

-- Accounts made with an invitation's link, which the inviter also saw. The first single sign-on clears their credentials.
CREATE TABLE unproven_accounts (
    org_id TEXT NOT NULL,
    user_id TEXT NOT NULL,
    invited_by_admin BIGINT NOT NULL,
    PRIMARY KEY (org_id, user_id),
    FOREIGN KEY (org_id, user_id) REFERENCES users (org_id, id) ON DELETE CASCADE
);

-- `sealed` is the encrypted TOTP secret. No code up to the time step `last_step` is taken again.
CREATE TABLE second_factors (
    org_id TEXT NOT NULL,
    user_id TEXT NOT NULL,
    sealed TEXT NOT NULL,
    last_step BIGINT NOT NULL,
    PRIMARY KEY (org_id, user_id),
    FOREIGN KEY (org_id, user_id) REFERENCES users (org_id, id) ON DELETE CASCADE
);

CREATE TABLE recovery_codes (
    org_id TEXT NOT NULL,
    user_id TEXT NOT NULL,
    secret_hash TEXT NOT NULL,
    PRIMARY KEY (org_id, user_id, secret_hash),
    FOREIGN KEY (org_id, user_id) REFERENCES second_factors (org_id, user_id) ON DELETE CASCADE
);

-- Sign-ins whose password was right, and that wait for the second factor.
CREATE TABLE challenges (
    secret_hash TEXT PRIMARY KEY NOT NULL,
    org_id TEXT NOT NULL,
    user_id TEXT NOT NULL,
    expires_at BIGINT NOT NULL,
    FOREIGN KEY (org_id, user_id) REFERENCES users (org_id, id) ON DELETE CASCADE
);
CREATE INDEX challenges_by_user ON challenges (org_id, user_id);
