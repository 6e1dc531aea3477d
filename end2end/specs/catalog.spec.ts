import {
  checkbox,
  confirm,
  expectRefused,
  expectRows,
  field,
  fillIn,
  link,
  menu,
  pick,
  press,
  row,
  search,
} from "../support/controls";
import { expect, test } from "../support/fixtures";
import { salesWith } from "../support/organization";

test("an app is added with a tool, edited, and blocked for everyone @main", async ({ page, open, rolecall }) => {
  await open("catalog/apps", { as: "security" });
  await press(link(page, "Add app"));
  await fillIn(page, { Id: "slack", Name: "Jira" });
  await confirm(page, "Add");
  await expectRefused(field(page, "Id"), "slack", /already exists/);
  await field(page, "Id").fill("jira");
  await confirm(page, "Add", "Added Jira");

  await press(link(page, "Add tool"));
  await fillIn(page, { Id: "close", Name: "Close issue" });
  await checkbox(page, "Destructive").check();
  await confirm(page, "Add", "Added");
  await pick(page, "Close issue", "Edit");
  await field(page, "Description").fill("Ends it.");
  await confirm(page, "Save", "Saved");
  await expect(row(page, "Close issue")).toContainText("DestructiveEnds it.");
  expect(await rolecall.decide("ana", "agent_tool", "jira/close")).toBe("allowed");

  await press(link(page, "Block for everyone"));
  await confirm(page, "Block", "Jira is now blocked");
  expect(await rolecall.decide("admin", "agent_tool", "jira/close")).toBe("blocked_by_organization");
  await press(link(page, "Unblock"));
  await confirm(page, "Unblock", "no longer blocked");
  expect(await rolecall.decide("admin", "agent_tool", "jira/close")).toBe("allowed");
});

test("a model is added, edited and blocked", async ({ page, open, rolecall }) => {
  await open("catalog/models");
  await press(link(page, "Add model"));
  await fillIn(page, { Id: "large", Provider: "Local" });
  await confirm(page, "Add", "Added large");
  await pick(page, "large", "Edit");
  await fillIn(page, { Name: "Large", Provider: "" });
  await confirm(page, "Save", "Saved Large.");
  await expect(row(page, "Large")).not.toContainText("Local");
  await pick(page, "Large", "Block for everyone");
  await confirm(page, "Block", "now blocked");
  expect(await rolecall.decide("ana", "model", "large")).toBe("blocked_by_organization");
});

test("a node needs a category, whose rule then covers it", async ({ page, open, rolecall }) => {
  await open("catalog/nodes?dialog=new", { org: salesWith({ node_categories: { messaging: "block" } }) });
  await field(page, "Id").fill("sms");
  await field(page, "Runs on").selectOption({ label: "Slack" });
  await confirm(page, "Add");
  await expectRefused(field(page, "Category"), "", /required/);
  await field(page, "Category").fill("messaging");
  await confirm(page, "Add", "Added sms");
  await expect(row(page, "sms")).toContainText("runs on Slack");
  expect(await rolecall.decide("ana", "node", "sms")).toBe("blocked_by_roles");
  await pick(page, "sms", "Edit");
  await field(page, "Runs on").selectOption({ label: "No app" });
  await confirm(page, "Save", "Saved");
  await expect(row(page, "sms")).not.toContainText("runs on");
});

test("whoever adds a saved tool gets it, but not its systems", async ({ page, open, rolecall }) => {
  await open("catalog/saved-tools?dialog=new", { as: "security" });
  await field(page, "Id").fill("report");
  await checkbox(page, "Ledger").check();
  await confirm(page, "Add", "Added report");
  expect(await rolecall.decide("security", "saved_tool", "report")).toBe("missing_system");
  await pick(page, "report", "Edit");
  await checkbox(page, "Ledger").uncheck();
  await confirm(page, "Save", "Saved");
  expect(await rolecall.decide("security", "saved_tool", "report")).toBe("allowed");
  expect(await rolecall.decide("ana", "saved_tool", "report")).toBe("not_granted");
});

test("deleting shows the roles that use an entry, and what goes with it", async ({ page, open, rolecall }) => {
  await open("catalog/apps/slack", { org: salesWith({ scopes: { slack: "NONE" } }) });
  await press(link(page, "Delete"));
  await expect(page.getByRole("dialog")).toContainText("It is used by 1 role: Sales.");
  await expect(page.getByRole("dialog")).toContainText("This also deletes 1 node: Post to Slack.");
  await confirm(page, "Delete", "Deleted Slack, and took it out of 1 role");
  await expectRows(page, ["GitHub"]);
  expect(await rolecall.decide("ana", "node", "slack_post")).toBe("unknown_resource");

  await open("catalog/systems");
  await pick(page, "CRM", "Delete");
  await expect(page.getByRole("dialog", { name: "CRM cannot be deleted" })).toContainText(/sync/i);
});

test("an allow-list that loses its last entry becomes None @main", async ({ page, open, rolecall }) => {
  await open("catalog/apps/slack?tab=scopes", { org: salesWith({ scopes: { slack: ["chat:write"] } }) });
  await pick(page, "Post messages", "Delete");
  await expect(page.getByRole("dialog")).toContainText("It is the last one in Sales, where Slack becomes None.");
  await confirm(page, "Delete", "Deleted");
  await expectRows(page, ["List channels", "Read files"]);
  expect((await rolecall.role("sales")).scopes).toEqual({ slack: "NONE" });
  expect(await rolecall.decide("ana", "scope", "slack/files:read")).toBe("blocked_by_roles");
});

test("someone who may only view roles finds entries, and no controls", async ({ page, open }) => {
  await open("catalog/nodes", { org: salesWith({ permissions: ["roles.view.org"] }), as: "ana" });
  await search(page, "Search nodes", "messaging");
  await expectRows(page, ["Post to Slack", "Send email"]);
  await expect(link(page, "Add node").or(menu(page))).toHaveCount(0);
});

test("an app's calls are given a price", async ({ page, open, rolecall }) => {
  await open("catalog/apps");
  await pick(page, "Slack", "Edit");
  await field(page, "Credits per call").fill("lots");
  await confirm(page, "Save");
  await expect(field(page, "Credits per call")).toHaveAccessibleDescription(/is not a whole number/);
  await field(page, "Credits per call").fill("1,500");
  await confirm(page, "Save", "Saved Slack");
  await expect(page.getByText("1,500 credits a call")).toBeVisible();
  expect(await rolecall.call("admin", "GET apps/slack")).toMatchObject({ credits_per_call: 1500 });
});
