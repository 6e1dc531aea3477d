import type { Page } from "@playwright/test";

import {
  button,
  checkbox,
  confirm,
  expectRefused,
  expectRows,
  field,
  fillIn,
  filter,
  heading,
  link,
  menu,
  pick,
  press,
  row,
  search,
} from "../../support/controls";
import { expect, test } from "../../support/fixtures";
import { acme, salesWith, user, withTeam } from "../../support/organization";

const manageRoles = (page: Page, id: string) => press(link(row(page, `${id}@`), "Manage Roles"));

test("members are found by search, role, team and status @main", async ({ page, open, javaScriptEnabled }) => {
  await open("members", { org: withTeam({ users: [user("ben", { active: false })] }) });
  await search(page, "Search by name or email", "MAN", javaScriptEnabled);
  await expectRows(page, ["Manager"]);
  await search(page, "Search by name or email", "", javaScriptEnabled);
  for (const [label, option, names] of [
    ["Role", "Security", ["Security"]],
    ["Role", "Sales", ["Ana"]],
    ["Role", "Any role", ["Admin", "Ana", "Ben", "Manager", "Member", "Security"]],
    ["Team", "Growth", ["Ana", "Ben"]],
    ["Status", "Deactivated", ["Ben"]],
  ] as const) {
    await filter(page, label, option, javaScriptEnabled);
    await expectRows(page, [...names]);
  }
  await pick(page, "Ben", "Reactivate");
  await confirm(page, "Reactivate", "Reactivated Ben");
  await expect(page.getByText("No members match")).toBeVisible();
});

test("Manage Roles changes decisions, and keeps a role given meanwhile @main", async ({ page, open, rolecall }) => {
  const org = salesWith({ features: ["create_team"] });
  await open("members", { org });
  await manageRoles(page, "ana");
  await expect(checkbox(page, "Sales")).toBeChecked();
  await rolecall.apply({ ...org, users: [user("ana", { roles: ["sales", "support"], org_roles: ["templates"] })] });
  await checkbox(page, "Sales").uncheck();
  await checkbox(page, "Manager").check();
  await confirm(page, "Save roles", "Ana has 2 organization roles and 1 custom role");
  expect(await rolecall.user("ana")).toMatchObject({ org_roles: ["manager", "templates"], roles: ["support"] });
  expect(await rolecall.decide("ana", "feature", "create_team")).toBe("not_granted");
  expect(await rolecall.decide("ana", "capability", "members")).toBe("allowed");
});

test("a Manager gives what they may, and locked roles stay as they were", async ({ page, open, rolecall }) => {
  await open("members", { org: acme({ users: [user("ana", { org_roles: ["security"] })] }), as: "manager" });
  await manageRoles(page, "ana");
  for (const name of ["Admin You may not", "Security You may not", "Sales You may not"]) {
    await expect(checkbox(page, name)).toBeDisabled();
  }
  await checkbox(page, "Analytics").check();
  await confirm(page, "Save roles", "Saved");
  expect(await rolecall.user("ana")).toMatchObject({ org_roles: ["security", "analytics"], roles: ["sales"] });
  await menu(page, "Ana").click();
  await expect(button(row(page, "ana@"), "Deactivate")).toBeDisabled();
  await expect(row(page, "ana@").getByText("You cannot change the account of Ana")).toBeVisible();
  await page.keyboard.press("Escape");
  await expect(button(row(page, "ana@"), "Deactivate")).toBeHidden();
});

test("the last Admin is not demoted, deactivated or removed", async ({ page, open, rolecall }) => {
  for (const [dialog, action] of Object.entries({ roles: "Save roles", deactivate: "Deactivate", remove: "Remove" })) {
    await open(`members?dialog=${dialog}:admin`);
    if (dialog === "roles") await checkbox(page, "Admin").uncheck();
    await confirm(page, action);
    await expect(page.getByRole("dialog").getByRole("alert")).toContainText("last active Admin");
  }
  expect(await rolecall.decide("admin", "capability", "billing")).toBe("allowed");
});

test("someone who gives up their own authority lands on a page that they may open", async ({ page, open }) => {
  await open("members", { org: acme({ users: [user("ana", { org_roles: ["admin"] })] }) });
  await manageRoles(page, "admin");
  await checkbox(page, "Admin").uncheck();
  await confirm(page, "Save roles", "Admin has 0 organization roles");
  await expect(heading(page)).toHaveText("My access");
});

test("details are edited, and a taken email is refused at its field", async ({ page, open, rolecall }) => {
  await open("members/ana");
  await pick(page, "Ana", "Edit details");
  await fillIn(page, { Name: "Ana Lima", Email: "ben@acme.example", "External id": "E-7" });
  await confirm(page, "Save");
  await expectRefused(field(page, "Email"), "ben@acme.example", /ben/i);
  await expect(field(page, "Email")).toBeFocused();
  await field(page, "Email").fill("lima@acme.example");
  await confirm(page, "Save", "Saved the details of Ana Lima");
  expect(await rolecall.user("ana")).toMatchObject({ email: "lima@acme.example", external_id: "E-7" });
});

test("a Manager renames, deactivates, reactivates and removes, and no item is lost @main", async ({
  page,
  open,
  rolecall,
}) => {
  await open("members", { org: withTeam(), as: "manager" });
  await pick(page, "Ana", "Edit details");
  await expect(field(page, "Email")).toBeDisabled();
  await field(page, "Name").fill("Anna");
  await confirm(page, "Save", "Saved the details of Anna");
  for (const [action, reason] of Object.entries({ Deactivate: "inactive_user", Reactivate: "allowed" })) {
    await pick(page, "Anna", action);
    await confirm(page, action, `${action}d Anna`);
    expect(await rolecall.decide("ana", "item", "helper")).toBe(reason);
  }
  await pick(page, "Anna", "Remove");
  await expect(page.getByRole("dialog")).toContainText("1 item will go to Admin");
  await confirm(page, "Remove", "Removed Anna. 1 item went to Admin.");
  expect(await rolecall.decide("ana", "item", "helper")).toBe("unknown_user");
  expect((await rolecall.exported()).items).toMatchObject([{ id: "helper", owner: "admin" }]);
});

test("an Admin chooses who gets a removed user's items", async ({ page, open, rolecall }) => {
  await open("members/ana", { org: withTeam() });
  await pick(page, "Ana", "Remove");
  const heir = field(page, "Give 1 item to");
  await heir.fill("ana@acme.example");
  await confirm(page, "Remove");
  await expectRefused(heir, "ana@acme.example", /not another active user/);
  await heir.fill("ben@acme.example");
  await confirm(page, "Remove", "1 item went to ben@acme.example");
  await expect(heading(page)).toHaveText("Members");
  expect(await rolecall.decide("ben", "item", "helper", "edit")).toBe("allowed");
});

const ROLE_PAGES = ["Overview", "Inbox", "Roles & Permissions", "App Policies", "Check access", "Findings", "Access reviews"];
for (const [as, pages, closed] of [
  ["member", ["Inbox", "Check access", "Teams", "Items"], ["members", "members/ana", "invitations", "catalog/apps", "audit", "settings"]],
  ["manager", ["Overview", "Inbox", "Check access", "Members", "Teams", "Items", "Usage"], ["personal-roles", "audit.csv", "settings/tokens"]],
  ["security", [...ROLE_PAGES, "Members", "Teams", "Catalog", "Items", "App Activity", "Settings"], ["invitations/new", "settings/sso"]],
] as const) {
  test(`the side bar of a ${as} user has only what they may open`, async ({ page, open, rolecall }) => {
    await open("me", { as });
    const entries = page.getByRole("navigation", { name: /^(Main|You)$/ }).getByRole("link");
    await expect(entries).toHaveText([...pages, "My access", "Connections", "Account"]);
    const status = async (url: string) => (await page.request.get(new URL(url, `${rolecall.url}/o/acme/`).href)).status();
    for (const entry of await entries.all()) expect(await status((await entry.getAttribute("href")) ?? "")).toBe(200);
    for (const path of closed) expect(await status(path), path).toBe(403);
  });
}

test("a Security user manages custom roles, and not accounts", async ({ page, open, rolecall }) => {
  await open("members", { as: "security" });
  await expect(link(page, "Invite").or(menu(page))).toHaveCount(0);
  await manageRoles(page, "ben");
  await expect(checkbox(page, "Client Admin It has administrative")).toBeDisabled();
  await checkbox(page, "Sales").check();
  await confirm(page, "Save roles", "Saved");
  expect(await rolecall.holders("sales")).toEqual(["ana", "ben"]);
});
