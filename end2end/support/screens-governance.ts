import type { Page } from "@playwright/test";

import { button, confirm, field, fillIn, link, press, save, toggle } from "./controls";
import type { Screen } from "./screens";

const MARKUP = "<img data-injected src=x>";

/** From a role's Settings tab. */
async function openRequestForm(page: Page): Promise<void> {
  const requestable = toggle(page, "Members can request this role");
  if (!(await requestable.isChecked())) await requestable.check().then(() => save(page));
  await page.goto(new URL("../../requests/new", page.url()).href);
  await press(link(page, "Request"));
}

async function sendRequest(page: Page): Promise<void> {
  await openRequestForm(page);
  await field(page, "Reason").fill(MARKUP);
  await press(button(page, "Send request"));
}

async function startReview(page: Page): Promise<void> {
  await fillIn(page, { Name: MARKUP, Reviewers: "admin" });
  await press(button(page, "Start review"));
}

async function printClosedReview(page: Page): Promise<void> {
  await startReview(page);
  await press(button(page, "Close review"));
  await press(link(page, "Print"));
}

/** Nothing that the test does matches its events, so nothing is ever connected to. */
async function showDeliveries(page: Page): Promise<void> {
  await fillIn(page, { URL: "https://logs.invalid/", "Only these events": "lease." });
  await confirm(page, "Add webhook");
  await press(link(page, "logs.invalid"));
}

export const GOVERNANCE_SCREENS: Record<string, Screen> = {
  "the roles to request": { path: "requests/new" },
  "a request's form": { path: "roles/support/settings", reach: openRequestForm },
  "a request": { path: "roles/support/settings", reach: sendRequest },
  "Access reviews": { path: "access-reviews" },
  "Start a review": { path: "access-reviews/new" },
  "an open review": { path: "access-reviews/new", reach: startReview },
  "a closed review, to print": { path: "access-reviews/new", reach: printClosedReview },
  "Trim this role, too early": { path: "roles/ROLE/trim" },
  "single calls": { path: "app-activity?tab=calls" },
  "Add webhook": { path: "settings/webhooks?dialog=new" },
  "a webhook's deliveries": { path: "settings/webhooks?dialog=new", reach: showDeliveries },
};
