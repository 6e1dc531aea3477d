// Review changes: who gains and who loses, before anything is saved.

import type { Page } from "@playwright/test";

import { button, checkbox, choice, field, fillIn, heading, link, openTab, press, propose, radio, toggle } from "../../support/controls";
import { expect, test } from "../../support/fixtures";
import { acme, numbered, user } from "../../support/organization";

const STRICT = {
  roles: [
    { id: "default", add_on: false, nodes: { http: "block" }, agent_tools: { slack: ["find"] }, limits: { monthly_credits: 100 } },
    { id: "sales", add_on: true },
  ],
};

const summary = (page: Page) => page.locator(".impact-summary");
const line = (page: Page, text: string) => page.locator("details").filter({ hasText: text });

test("a role with only a cap: the warning and its reach, and then the cap alone @main", async ({ page, open, rolecall }) => {
  await open("roles/new", { org: acme(STRICT) });
  await fillIn(page, { Name: "Big spender", "Monthly credit limit": "5000" });
  await field(page, "Start from").selectOption("nothing");
  await radio(page, "Standard").check();
  await press(button(page, "Create Role"));
  await expect(page.getByText(/lifts 4 restrictions of the default role by staying silent/)).toContainText("3 Slack tools");

  await openTab(page, "Users");
  await checkbox(page, "Ana").check();
  await checkbox(page, "Ben").check();
  await propose(button(page, "Grant"));
  await expect(heading(page)).toHaveText("Review changes");
  await expect(summary(page)).toHaveText(
    "2 people gain 3 Slack tools and the node “HTTP request”. The cap on monthly credits rises from 100 to 5,000 for 2 people.",
  );
  await expect(page.getByText("This lifts restrictions")).toBeVisible();
  await line(page, "gain 3 Slack tools").locator("summary").click();
  await expect(line(page, "gain 3 Slack tools").getByRole("listitem")).toHaveText([
    "List people",
    "Send message",
    "Archive channel",
    "Ana",
    "Ben",
  ]);

  await propose(button(page, "Back"));
  await press(button(page, "Make it an add-on"));
  await expect(page.getByRole("status")).toContainText("Made Big spender an add-on.");
  await checkbox(page, "Ana").check();
  await checkbox(page, "Ben").check();
  await propose(button(page, "Grant"));
  await expect(summary(page)).toHaveText(
    "The cap on monthly credits rises from 100 to 5,000 for 2 people. Nobody gains or loses anything else.",
  );
  expect(await rolecall.holders("big-spender")).toEqual([]);
  await propose(button(page, "Confirm and save"));
  expect(await rolecall.holders("big-spender")).toEqual(["ana", "ben"]);
  expect(await rolecall.decide("ana", "node", "http")).toBe("blocked_by_roles");
});

test("switching something off says which other role still gives it @main", async ({ page, open, rolecall }) => {
  const roles = ["sales", "support"].map((id) => ({ id, features: ["share_publicly"] }));
  await open("roles/sales/features", { org: acme({ roles, users: [user("ana", { roles: ["sales", "support"] })] }) });
  await toggle(page, "Share publicly").uncheck();
  await propose(button(page, "Save changes"));
  await expect(summary(page)).toHaveText("Nobody gains or loses access.");
  await expect(page.getByText("Sales has no effect here for 1 person")).toContainText(
    "Support still gives them the feature “Share publicly”",
  );
  await expect(page.getByText("Features › Sensitive features › Share publicly: from “Yes” to “No”")).toBeVisible();
  await propose(button(page, "Confirm and save"));
  expect(await rolecall.decide("ana", "feature", "share_publicly")).toBe("allowed");
});

test("Back keeps the input, in a tab and in a dialog", async ({ page, open, rolecall }) => {
  await open("roles/support/nodes");
  await choice(page, "Run code", "Block").check();
  await propose(button(page, "Save changes"));
  await expect(summary(page)).toHaveText("1 person loses the node “Run code”.");
  await propose(button(page, "Back"));
  await expect(choice(page, "Run code", "Block")).toBeChecked();
  expect(await rolecall.decide("ben", "node", "code")).toBe("allowed");
  await press(button(page, "Save changes"));
  expect(await rolecall.decide("ben", "node", "code")).toBe("blocked_by_roles");

  await open("members?dialog=roles:ana");
  await checkbox(page, "Developer").check();
  await propose(button(page, "Save roles"));
  await expect(summary(page)).toHaveText("1 person becomes Developer. 1 person gains the capability “Manage MCP servers”.");
  await propose(button(page, "Back"));
  await expect(checkbox(page.getByRole("dialog"), "Developer")).toBeChecked();
  expect((await rolecall.user("ana")).org_roles).toEqual([]);
});

test("a review is shown again when its impact has changed", async ({ page, open, rolecall }) => {
  await open("catalog/apps/github?dialog=block:github");
  await propose(button(page.getByRole("dialog"), "Block"));
  await expect(summary(page)).toContainText("6 people lose");
  await rolecall.apply(acme({ users: [user("cy")] }));
  await propose(button(page, "Confirm and save"));
  await expect(page.getByRole("alert")).toContainText("The organization changed while you were reviewing");
  await expect(summary(page)).toContainText("7 people lose");
  expect(await rolecall.decide("cy", "server", "github")).toBe("allowed");
  await propose(button(page, "Confirm and save"));
  expect(await rolecall.decide("cy", "server", "github")).toBe("blocked_by_organization");
});

test("a change that affects nobody is saved at once", async ({ page, open }) => {
  await open("roles/sales/settings");
  await field(page, "Description").fill("Sellers.");
  await propose(button(page, "Save changes"));
  await expect(page.getByRole("status")).toContainText("Saved");
});

test("a line opens to every name @main", async ({ page, open }) => {
  const users = numbered("Person", 230).map(({ id, name }) => user(id, { name }));
  await open("roles/default/features", { org: acme({ users }) });
  await toggle(page, "Create a team").check();
  await propose(button(page, "Save changes"));
  const gain = line(page, "235 people gain");
  await gain.locator("summary").click();
  await expect(gain).toContainText("and 223 more");
  await propose(button(gain, "Show all"));
  await propose(button(gain, "Next people"));
  await expect(gain.getByRole("listitem")).toHaveCount(35);
  await expect(gain.getByText("Person 230")).toBeVisible();
  await propose(button(page, "Confirm and save"));
  await expect(page.getByRole("status")).toContainText("Saved");
  await expect(link(page, "Features")).toHaveAttribute("aria-current", "page");
});
