// The Overview, a role's Summary, searches, and the ways out of what were dead ends.

import { button, checkbox, confirm, expectRefused, expectRows, field, heading, link, pick, press, search } from "../../support/controls";
import { expect, test } from "../../support/fixtures";
import { acme, numbered, salesWith, user } from "../../support/organization";

const AREAS = numbered("Area", 60).map(({ id, name }) => ({ id, name: `${name} Sales` }));

test("the checklist leads from an empty organization, and goes when it is done", async ({ page, open, rolecall }) => {
  const empty = { format: 1 as const, organization: { id: "acme", name: "Acme" }, users: [user("admin", { org_roles: ["admin"] })] };
  await open("", { org: empty });
  await expect(heading(page)).toHaveText("Overview");
  await expect(page.getByText("0 of 4 steps are done.")).toBeVisible();
  await rolecall.apply(acme());
  await page.reload();
  await expect(page.getByText("3 of 4 steps are done.")).toBeVisible();
  await press(link(page, "Create a service token"));
  await field(page, "Name").fill("Host");
  await confirm(page, "Create token");
  await press(link(page, "Overview"));
  await expect(page.getByText("Set-up checklist")).toHaveCount(0);
  await expect(page.getByRole("main")).toContainText("Host");
});

test("a role opens on its Summary, whose trail has what touched it and no namesake", async ({ page, open, rolecall }) => {
  await open("roles", { org: salesWith({ nodes: { http: "block" } }, { teams: [{ id: "sales", name: "Sellers" }] }) });
  await rolecall.call("admin", "PATCH teams/sales", { name: "Vendors" });
  await rolecall.call("admin", "POST roles/sales/grant", { users: ["member"] });
  await press(link(page, "Sales"));
  await expect(page.getByRole("main")).toContainText(/Blocks.*HTTP request.*Held by.*Ana.*Member/);
  await press(link(page, "Audit trail"));
  await expect(field(page, "Target")).toHaveValue("Sales");
  await expect(page.getByRole("table")).toContainText("Granted Sales");
  await expect(page.getByRole("table")).not.toContainText("Vendors");
});

test("an exact name comes first, and ticks for Compare last across pages @main", async ({ page, open, javaScriptEnabled }) => {
  await open("roles", { org: acme({ roles: AREAS }) });
  await checkbox(page, "Select Area 001 Sales").check();
  await page.getByRole(javaScriptEnabled ? "link" : "button", { name: "Next" }).click();
  await checkbox(page, "Select Support").check();
  await press(button(page, "Compare selected"));
  expect(new URL(page.url()).searchParams.getAll("roles").sort()).toEqual(["area-001", "support"]);

  await open("roles");
  await search(page, "Search roles", "sales", javaScriptEnabled);
  await expect(page.getByRole("row").nth(1).getByRole("link").first()).toHaveText("Sales");
});

test("a long list of roles to pick from can be narrowed", async ({ page, open, rolecall }) => {
  await open("members?dialog=roles:member", { org: acme({ roles: AREAS }) });
  await page.getByRole("dialog").getByRole("searchbox").fill("area 042");
  await expect(checkbox(page, "Area 041 Sales")).toBeHidden();
  await checkbox(page, "Area 042 Sales").check();
  await confirm(page, "Save roles");
  expect(await rolecall.holders("area-042")).toEqual(["member"]);
});

test("the start page takes an organization's name", async ({ open, rolecall, visitor }) => {
  await open("me");
  await rolecall.apply(acme({ organization: { id: "b", name: "Bureau Øst" } }));
  await visitor.goto(rolecall.url);
  await field(visitor, "Organization").fill("bureau øst");
  await press(visitor.getByRole("button"));
  await expect(visitor).toHaveURL(/\/o\/b\/sign-in/);
});

test("a lost link for a child's first Admin is made again", async ({ page, open, rolecall, visitor }) => {
  await open("me");
  await rolecall.call("admin", "POST children", { name: "Labs", admin_email: "kim@labs.example" });
  await open("settings/children");
  await pick(page, "Labs", "New link for its first Admin");
  await confirm(page, "Make a new link");
  await visitor.goto(await page.getByRole("status").getByRole("textbox").inputValue());
  await expect(field(visitor, "Email")).toHaveValue("kim@labs.example");
});

test("a list from Outlook is invited, and a quoted typo is not dropped", async ({ page, open }) => {
  await open("invitations/new");
  const typed = 'Lima, Kim <kim@acme.example>; "lee.acme.example"';
  await field(page, "Emails").fill(typed);
  await press(button(page, "Send invitations"));
  await expectRefused(field(page, "Emails"), typed, /lee\.acme\.example/);
  await field(page, "Emails").fill("Lima, Kim <kim@acme.example>; Ng, Lee <lee@acme.example>");
  await press(button(page, "Send invitations"));
  await open("invitations");
  await expectRows(page, ["kim@acme.example", "lee@acme.example"]);
});

test("a member sees every team and renames themselves only with the permission", async ({ page, open, rolecall }) => {
  const teams = [{ id: "emea", name: "EMEA" }];
  await open("teams", { org: acme({ teams }), as: "ana" });
  await expect(link(page, "EMEA")).toHaveCount(0);
  await open("account");
  await expect(page.getByText("Changing it needs the permission")).toBeVisible();

  await open("teams", { org: salesWith({ permissions: ["teams.view.org", "profile.edit.own"] }, { teams }) });
  await press(link(page, "EMEA"));
  await expect(heading(page)).toHaveText("EMEA");
  await open("account");
  await press(link(page, "Change name"));
  await field(page, "Name").fill("Ana Lima");
  await confirm(page, "Save", "Your name is now Ana Lima.");
  expect((await rolecall.user("ana")).name).toBe("Ana Lima");
});
