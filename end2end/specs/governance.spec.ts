import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";

import { Webhook } from "standardwebhooks";

import { expectAccessible } from "../support/axe";
import { button, choice, confirm, field, fillIn, heading, link, openTab, press, propose, save, toggle } from "../support/controls";
import { expect, test } from "../support/fixtures";
import { acme, user } from "../support/organization";
import { ALLOW_LOOPBACK } from "../support/peers";

const START = "2030-01-01T09:00:00Z";
const ORG = acme({
  roles: [
    { id: "default", node_categories: { developer: "block" } },
    { id: "support", nodes: { http: "allow", code: "allow" } },
    { id: "auditor", name: "Auditor", add_on: true, permissions: ["rolecall.audit.view"] },
  ],
  users: [user("cy", { roles: ["support"] }), user("dee", { roles: ["auditor"] })],
});

test.beforeEach(({ rolecall }) => rolecall.setClock(START));

test("a member goes from a denial to a grant, which ends @main", async ({ page, open, rolecall, javaScriptEnabled }) => {
  await open("roles/support/settings", { org: ORG });
  await toggle(page, "Members can request this role").check();
  await fillIn(page, { Approvers: "ben@acme.example", "Longest grant, in days": "5" });
  await save(page);

  await open("check?type=node&id=http", { as: "member" });
  await press(link(page, "Request access"));
  await expect(field(page, "Reason")).toHaveValue(/HTTP request/);
  await field(page, "Days").fill("6");
  await press(button(page, "Send request"));
  await expect(field(page, "Days")).toHaveAccessibleDescription(/from 1 to 5/);
  await field(page, "Days").fill("4");
  await Promise.all([page.waitForEvent("load"), button(page, "Send request").dblclick()]);
  await expect(page.getByRole("status")).toHaveText("You asked for Support.");

  await open("me", { as: "ben" });
  await press(link(page, "Inbox 1"));
  await press(link(page, "Read and answer"));
  await expect(page.getByRole("main")).toContainText(/HTTP request.*Run code|Run code.*HTTP request/);
  if (javaScriptEnabled) await expectAccessible(page);
  // What the approver has not seen is not granted.
  await rolecall.call("admin", "PATCH roles/support", { features: ["share_publicly"] });
  await field(page, "Days").fill("2");
  await press(button(page, "Approve"));
  await expect(page.getByRole("alert")).toContainText("has changed since you opened this");
  await expect(page.getByRole("main")).toContainText("Share publicly");
  await press(button(page, "Approve"));
  await expect(page.getByRole("main")).toContainText("The grant ends on 3 Jan 2030");
  expect(await rolecall.decide("member", "node", "http")).toBe("allowed");

  await rolecall.setClock("2030-01-03T09:00:01Z");
  expect(await rolecall.decide("member", "node", "http")).toBe("blocked_by_roles");
  await open("inbox", { as: "member" });
  await expect(page.getByRole("main")).toContainText("Approved, and ended");

  await open("check?type=node&id=http", { as: "dee" });
  await page.getByText("Ask about a past moment").click();
  await page.getByLabel(/^Time, in/).fill("2030-01-02T12:00");
  await press(button(page, "Look back"));
  await press(link(page, "Who can use this"));
  await expect(link(page, "Member")).toBeVisible();
  if (javaScriptEnabled) await expectAccessible(page);
  await press(link(page, "Back to now"));
  await expect(page.getByRole("region", { name: "Verdict" })).toContainText("Dee may not");
});

test("a review goes from its start to an auditor's CSV @main", async ({ page, open, rolecall }) => {
  await open("me", { org: ORG });
  await rolecall.decide("ben", "node", "http");
  await rolecall.setClock("2030-02-15T09:00:00Z");
  await rolecall.decide("ben", "node", "http");

  await open("access-reviews", { as: "security" });
  await press(link(page, "Start a review"));
  await fillIn(page, { Name: "Winter", Reviewers: "ana@acme.example" });
  await press(button(page, "Start review"));
  const review = new URL(page.url()).pathname.replace("/o/acme/", "");

  await open("inbox", { as: "ana" });
  await press(link(page, "Winter"));
  const row = (name: string) => page.getByRole("row").filter({ hasText: `${name}@acme.example` });
  await expect(row("ana")).toContainText("Your own");
  await expect(row("ben")).toContainText(/Last used on 15 Feb 2030.*Takes 2 nodes/);
  await expect(row("cy")).toContainText("Unused");
  await press(button(page, "Revoke the rest"));
  await field(page, "Answer").selectOption("revoke");
  await press(button(page, "Filter"));
  await press(button(page, "Keep all of these"));
  await expect(page.getByRole("status")).toHaveText("Saved 3 answers.");
  await open(review);
  await choice(page, "Support of Cy", "Revoke").check();
  await save(page);
  await expect(page.locator(".side-bar-count")).toHaveCount(0);

  await open(review, { as: "security" });
  await propose(button(page, "Close review"));
  await expect(page.getByRole("main")).toContainText("1 person loses this, and they have not used it in the last 30 days.");
  await page.goBack();
  await expect(heading(page)).toHaveText("Winter");
  expect(await rolecall.holders("support")).toContain("cy");
  await propose(button(page, "Close review"));
  await field(page, "Reason").fill("Checked with HR");
  await propose(button(page, "Confirm and save"));
  await expect(page.getByRole("main")).toContainText(/By Security on .* Checked with HR/);
  expect(await rolecall.holders("support")).toEqual(["ben"]);

  await open("access-reviews", { as: "dee" });
  await press(link(page, "Winter"));
  const [download] = await Promise.all([page.waitForEvent("download"), link(page, "Download CSV").click()]);
  const lines = (await readFile(await download.path(), "utf8")).trim().split("\r\n");
  expect(lines).toHaveLength(5);
  expect(lines[3]).toMatch(/^3,cy,Cy,.*,Unused,revoke,Ana,.*,revoked,Winter,.*,Security,2030-02-15/);
});

test("a role is trimmed to its use, and an unused grant is revoked", async ({ page, open, rolecall }) => {
  await open("roles/support/nodes", { org: ORG });
  await rolecall.decide("ben", "node", "http");
  await page.reload();
  await expect(link(page, "Trim this role")).toHaveCount(0);
  await rolecall.setClock("2030-02-15T09:00:00Z");
  await rolecall.decide("ben", "node", "http");

  await open("me", { as: "security" });
  await open("roles/support/summary");
  await openTab(page, "Nodes");
  await expect(page.locator('[data-row="node:http"]')).toContainText("Used by 1");
  await expect(page.locator('[data-row="node:code"]')).toContainText("Used by none");
  await press(link(page, "Trim this role"));
  await expectAccessible(page);
  await press(button(page, "Review the trim"));
  await press(button(page, "Review revoking these"));
  expect((await rolecall.role("support")).nodes).toEqual({ http: "allow" });
  expect(await rolecall.holders("support")).toEqual(["ben"]);
});

test("the standardwebhooks library verifies a delivery", async ({ page, open, rolecall }) => {
  const received: [string, Record<string, string>][] = [];
  const receiver = createServer(async (request, response) => {
    received.push([await text(request), request.headers as Record<string, string>]);
    response.end();
  });
  await once(receiver.listen(0, "127.0.0.1"), "listening");
  try {
    await open("settings/webhooks?dialog=new", { flags: ALLOW_LOOPBACK });
    await fillIn(page, { URL: `http://127.0.0.1:${(receiver.address() as AddressInfo).port}/`, "Only these events": "role." });
    await confirm(page, "Add webhook");
    const webhook = new Webhook(await field(page, "Signing secret").inputValue());
    await rolecall.call("admin", "POST roles/support/grant", { users: ["member"], reason: "Zoë said so" });
    await expect.poll(() => received.length).toBe(1);
    const [body, headers] = received[0];
    expect(webhook.verify(body, headers)).toMatchObject({ type: "role.grant", reason: "Zoë said so" });
    expect(() => webhook.verify(body.replace("Zoë", "Zoe"), headers)).toThrow("No matching signature");

    await press(link(page, "127.0.0.1"));
    await press(button(page, "Send again"));
    await expect.poll(() => received.length).toBe(2);
    expect(received[1][1]["webhook-id"]).toBe(headers["webhook-id"]);
  } finally {
    receiver.closeAllConnections();
    receiver.close();
  }
});
