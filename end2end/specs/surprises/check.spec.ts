// Check access and Findings.

import type { Page } from "@playwright/test";

import { button, expectRows, heading, link, press, propose, row, search } from "../../support/controls";
import { expect, test } from "../../support/fixtures";
import { acme, withTeam } from "../../support/organization";

const ORG = acme({
  roles: [
    { id: "default", add_on: false, nodes: { http: "block" } },
    { id: "builders", name: "Builders", add_on: true, nodes: { http: "allow" } },
  ],
});

const verdict = (page: Page) => page.getByRole("region", { name: "Verdict" });
const found = (page: Page, name: string) => page.getByRole("main").getByRole("link", { name: new RegExp(`^${name} `) });

test("an Admin asks why, and grants the role that changes it @main", async ({ page, open, rolecall, javaScriptEnabled }) => {
  await open("check", { org: ORG });
  await search(page, "Search people", "be", javaScriptEnabled);
  await press(found(page, "Ben"));
  await search(page, "Search tools, nodes, items…", "node http", javaScriptEnabled);
  await press(found(page, "HTTP request"));
  await expect(page).toHaveURL(/check\?user=ben&type=node&id=http&action=use$/);
  await expect(verdict(page)).toContainText("Ben may not use the node “HTTP request”.");
  await expect(row(page, "Everyone").getByRole("cell")).toHaveText(["Everyone", "Block", "Block"]);
  await expect(row(page, "Support").getByRole("cell")).toHaveText([/Support/, "Silent", "Nothing"]);
  await expect(page.getByRole("heading", { level: 3 })).toHaveText(["Grant the role Builders", "Grant the role Sales"]);

  await press(button(page, "Grant the role Builders"));
  await expect(verdict(page)).toContainText("Ben may use the node “HTTP request”.");
  expect(await rolecall.decide("ben", "node", "http")).toBe("allowed");

  await press(link(page, "Who can use this"));
  await expect(page.getByRole("region", { name: "Answer" })).toContainText("2 people may use");
  await expectRows(page, ["Ana", "Ben"]);
  await expect(row(page, "Ana")).toContainText("The silence of Sales");
  await press(link(page, "Ana"));
  await expect(verdict(page)).toContainText("a standard role's silence counts as allow: Sales");
});

test("a member gets from My access to the reason in one step, and only for themselves", async ({ page, open }) => {
  await open("me?tab=access&kind=node", { org: ORG, as: "member" });
  await press(link(page, "HTTP request"));
  await expect(verdict(page)).toContainText("Member may not use the node “HTTP request”.");
  await expect(page.getByRole("heading", { name: "Grant the role Builders" })).toBeVisible();
  await expect(button(page, "Grant the role Builders")).toHaveCount(0);
  await expect(page.getByRole("searchbox", { name: "Search people" })).toHaveCount(0);
  await open("check?user=ana&type=node&id=http");
  await expect(heading(page)).toHaveText("You do not have access");
});

test("an item's actions, what they depend on, and an organization role as the fix", async ({ page, open, rolecall }) => {
  await open("check?user=ben&type=item&id=helper", { org: withTeam({ items: [{ id: "helper", team: "growth" }] }) });
  await press(link(page, "Edit"));
  await expect(verdict(page)).toContainText("level is “Viewer”, through the team Growth, and this action needs “Editor”");
  await expect(row(page, "Policy")).toContainText("Allowed");

  await open("check?user=ben&type=capability&id=mcp_management");
  await press(button(page, "Grant the organization role Developer"));
  expect((await rolecall.user("ben")).org_roles).toEqual(["developer"]);
  await open("check?user=nobody&type=node&id=http");
  await expect(verdict(page)).toContainText("No user has the id, email or external id “nobody”.");
});

test("findings are fixed with one button, through the review @main", async ({ page, open, rolecall }) => {
  await open("findings", { org: ORG });
  const titles = page.getByRole("main").getByRole("heading", { level: 2 });
  await expect(titles).toHaveText(["Lifts restrictions", "There is only one Admin", "Nobody holds it"]);
  await propose(button(page, "Make it an add-on"));
  await expect(page.locator(".impact-summary")).toHaveText("1 person loses the node “HTTP request”.");
  await propose(button(page, "Confirm and save"));
  expect(await rolecall.decide("ana", "node", "http")).toBe("blocked_by_roles");

  // Deleting changes nobody's access, and is reviewed all the same.
  await propose(button(page, "Delete role"));
  expect(await rolecall.role("builders")).toBeDefined();
  await propose(button(page, "Confirm and save"));
  await press(button(page, "Merge into Sales"));
  await expect(titles).toHaveText(["There is only one Admin"]);
  expect(await rolecall.holders("sales")).toEqual(["ana", "ben"]);
});
