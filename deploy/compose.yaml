# Rolecall on Postgres. The two secrets, and any other settings, go in a `.env` file beside this one: see docs/operating.md.
name: rolecall

services:
  rolecall:
    build: ..
    restart: unless-stopped
    stop_grace_period: 70s
    ports: ["127.0.0.1:3000:3000"]
    env_file: .env
    environment:
      ROLECALL_DATABASE_URL: postgres://rolecall:${POSTGRES_PASSWORD:?make one with openssl rand -hex 32}@postgres/rolecall
      ROLECALL_SECRET_KEY: ${ROLECALL_SECRET_KEY:?make one with openssl rand -hex 32}
      ROLECALL_PUBLIC_URL: ${ROLECALL_PUBLIC_URL:-http://localhost:3000}
    depends_on:
      postgres: {condition: service_healthy}

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: rolecall
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?make one with openssl rand -hex 32}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "rolecall"]
      interval: 2s
      retries: 30

volumes:
  postgres:
