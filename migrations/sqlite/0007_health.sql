-- One row, which `/readyz` writes to learn whether it can.
CREATE TABLE health_checks (
    id BIGINT PRIMARY KEY NOT NULL,
    at BIGINT NOT NULL
);
