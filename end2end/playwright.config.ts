import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

import { defineConfig } from "@playwright/test";

import type { Options, WorkerOptions } from "./support/fixtures";

function chromium(): string {
  const folders = process.env.PATH?.split(delimiter) ?? [];
  // The headless shell is the same engine without the browser's windows, and takes a third less time.
  const names = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"];
  const found = process.env.CHROMIUM || names.flatMap((name) => folders.map((it) => join(it, name))).find(existsSync);
  if (!found) throw new Error("Install Chromium, or set CHROMIUM to a browser's path");
  return found;
}

const postgres = process.env.ROLECALL_TEST_POSTGRES_URL;

export default defineConfig<Options, WorkerOptions>({
  testDir: "specs",
  fullyParallel: true,
  workers: 2,
  retries: 0,
  forbidOnly: true,
  timeout: 60_000,
  expect: { timeout: 10_000 },
  reporter: process.env.CI ? [["list"], ["./support/no-skips.ts"]] : "list",
  use: {
    viewport: { width: 1440, height: 900 },
    actionTimeout: 10_000,
    screenshot: "only-on-failure",
    launchOptions: {
      executablePath: chromium(),
      args: [
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
      ],
    },
  },
  // Every test runs with script on SQLite, unless it is `@no-script`. `@main` also runs it without script and on Postgres.
  // `@postgres` adds only Postgres, and `@sqlite-only` takes Postgres away.
  projects: [
    { name: "script", grepInvert: /@no-script/ },
    { name: "no-script", grep: /@main|@no-script/, use: { javaScriptEnabled: false } },
    ...(postgres ? [{ name: "postgres", grep: /@main|@postgres/, grepInvert: /@sqlite-only/, use: { postgres } }] : []),
  ],
});
