// What a page says is so, and no edit is lost or reaches further than it says.

import { button, checkbox, confirm, expectRefused, field, fillIn, link, press, propose, radio, row, save, toggle } from "../../support/controls";
import { expect, test } from "../../support/fixtures";
import { acme, salesWith, user } from "../../support/organization";

test("a review says what else changes, and a dead invitation looks dead", async ({ page, open, rolecall }) => {
  await open("me", { org: salesWith({ invitable: true }) });
  await rolecall.call("manager", "POST invitations", { email: "kim@acme.example", roles: ["sales"] });
  await open("roles/sales/settings?dialog=delete");
  await expect(page.getByRole("dialog")).toContainText("It is given by 1 pending invitation.");
  await open("members?dialog=deactivate:manager");
  await propose(button(page.getByRole("dialog"), "Deactivate"));
  await expect(page.getByRole("main")).toContainText("1 pending invitation (kim@acme.example) will stop working");
  await propose(button(page, "Confirm and save"));
  await open("invitations");
  await expect(row(page, "kim@acme.example")).toContainText("No longer works");
});

test("a restore does not overwrite an edit made during its review", async ({ page, open, rolecall }) => {
  await open("me");
  await rolecall.call("admin", "PATCH roles/sales", { features: ["create_team"] });
  await open("roles/sales/history");
  await propose(button(page, "Restore"));
  await rolecall.call("security", "PATCH roles/sales", { description: "Theirs." });
  await propose(button(page, "Confirm and save"));
  await expect(page.getByRole("alert")).toBeVisible();
  expect(await rolecall.role("sales")).toMatchObject({ description: "Theirs.", features: ["create_team"] });
});

test("two lists that are started for one app are joined", async ({ page, open, rolecall }) => {
  await open("roles/sales/agent-tools?app=slack");
  await checkbox(page, "Send message").check();
  await rolecall.call("security", "PATCH roles/sales", { agent_tools: { slack: ["find"] } });
  await press(button(page, "Save changes"));
  await save(page);
  expect((await rolecall.role("sales")).agent_tools).toEqual({ slack: ["find", "send"] });
});

test("two apps are edited and saved together", async ({ page, open, rolecall }) => {
  await open("roles/sales/app-scopes?app=slack");
  await radio(page, "None").check();
  await press(page.getByRole("navigation", { name: "Apps", exact: true }).getByRole("link", { name: "GitHub" }));
  await radio(page, "All").check();
  await save(page);
  expect((await rolecall.role("sales")).scopes).toEqual({ github: "ALL", slack: "NONE" });
});

test("a tick that is taken back leaves None as it was, and a category takes its exceptions along", async ({ page, open, rolecall }) => {
  await open("roles/sales/app-scopes?app=slack", { org: salesWith({ scopes: { slack: "NONE" }, nodes: { http: "allow" } }) });
  await checkbox(page, "Post messages").check();
  await checkbox(page, "Post messages").uncheck();
  await expect(radio(page, "None")).toBeChecked();
  await open("roles/sales/nodes");
  await toggle(page, "Category Developer").uncheck();
  await save(page);
  expect(await rolecall.decide("ana", "node", "http")).toBe("blocked_by_roles");
});

test("forms refuse a twin of a category, an app, a team or an organization role", async ({ page, open }) => {
  await open("catalog/nodes?dialog=new", { org: acme({ teams: [{ id: "emea", name: "EMEA" }] }) });
  await fillIn(page.getByRole("dialog"), { Id: "shell", Category: "Developer" });
  await confirm(page, "Add");
  await expectRefused(field(page.getByRole("dialog"), "Category"), "Developer", /“developer” already/);
  await open("catalog/apps?dialog=new");
  await field(page, "Id").fill("GitHub");
  await confirm(page, "Add");
  await expectRefused(field(page, "Id"), "GitHub", /already has/);
  await open("teams?dialog=new");
  await field(page, "Name").fill("emea");
  await confirm(page, "Create team");
  await expectRefused(field(page, "Name"), "emea", /“EMEA” already/);
  await open("roles/new");
  await field(page, "Name").fill("admin");
  await press(button(page, "Create Role"));
  await expectRefused(field(page, "Name"), "admin", /organization role/);
});

test("Compare tells All from a full list, and a grant that writes nothing says so", async ({ page, open }) => {
  const roles = [{ id: "support", add_on: false, scopes: { github: ["repo"] } }];
  await open("roles/compare?roles=sales&roles=support", { org: salesWith({ scopes: { github: "ALL" } }, { roles }) });
  await expect(row(page, "Scopes added later")).toContainText(/Allow.*Block/);
  await open("roles/sales/users");
  await checkbox(page, "Ana").check();
  await press(button(page, "Grant"));
  await expect(page.getByRole("status")).toContainText("Nothing was changed.");
});

test("a download is of what is on screen, and is named after it", async ({ page, open }) => {
  await open("usage?month=2025-03");
  const [download] = await Promise.all([page.waitForEvent("download"), link(page, "Download CSV").click()]);
  expect(download.suggestedFilename()).toContain("2025-03");
});

test("steps that cannot be taken back are warned of, and every bad setting is marked", async ({ page, open }) => {
  const users = [user("admin", { org_roles: ["admin"], teams: { emea: "admin" } }), user("ben", { org_roles: ["admin"] })];
  await open("members?dialog=deactivate:admin", { org: acme({ teams: [{ id: "emea", name: "EMEA" }], users }) });
  await expect(page.getByRole("dialog")).toContainText("You cannot undo this");
  await open("teams/emea?dialog=remove:admin");
  await expect(page.getByRole("dialog")).toContainText("The team has no other admin.");
  await open("settings");
  await fillIn(page, { Name: " ", "Billing day": "40" });
  await press(button(page, "Save changes"));
  await expect(page.locator("[aria-invalid=true]")).toHaveCount(2);
});
