import type { Page } from "@playwright/test";

import {
  button,
  confirm,
  expectRefused,
  expectRows,
  fact,
  field,
  fillIn,
  link,
  openTab, press,
  row,
  save,
} from "../support/controls";
import { expect, test } from "../support/fixtures";
import { acme, salesWith } from "../support/organization";
import { PASSWORD } from "../support/rolecall";

const credits = (page: Page, group: string) => field(page.getByRole("group", { name: group }), "Monthly credits");

test("the plan decides what a Security user may do @main", async ({ page, open, rolecall }) => {
  await open("settings");
  await field(page, "Plan").selectOption({ label: "Pro" });
  await field(page, "Billing day").fill("32");
  await press(button(page, "Save changes"));
  await expectRefused(field(page, "Billing day"), "32", /31/);
  expect(await rolecall.decide("security", "capability", "custom_roles")).toBe("allowed");
  await field(page, "Billing day").fill("15");
  await save(page);
  expect(await rolecall.decide("security", "capability", "custom_roles")).toBe("not_granted");
  expect((await rolecall.exported()).organization).toMatchObject({ plan: "pro", billing_day: 15 });
});

test("a field changed by someone else is kept, or shown if both changed it", async ({ page, open, rolecall }) => {
  await open("settings");
  await field(page, "Name").fill("Mine");
  await rolecall.apply(acme({ organization: { name: "Theirs", billing_day: 9 } }));
  await press(button(page, "Save changes"));
  await expectRefused(field(page, "Name"), "Mine", /Someone changed this to “Theirs”/);
  await save(page);
  expect((await rolecall.exported()).organization).toMatchObject({ name: "Mine", billing_day: 9 });
});

test("every field that someone else changed is shown before it is replaced", async ({ page, open, rolecall }) => {
  await open("settings");
  await fillIn(page, { Name: "Mine", "Billing day": "20" });
  await rolecall.apply(acme({ organization: { name: "Theirs", billing_day: 9 } }));
  await press(button(page, "Save changes"));
  await expectRefused(field(page, "Name"), "Mine", /“Theirs”/);
  await expectRefused(field(page, "Billing day"), "20", /“9”/);
  await save(page);
  expect((await rolecall.exported()).organization).toMatchObject({ name: "Mine", billing_day: 20 });
});

test("default caps and ceilings reach a user", async ({ page, open }) => {
  await open("settings/limits");
  await credits(page, "Defaults").fill("5000");
  await credits(page, "Ceilings").fill("lots");
  await press(button(page, "Save changes"));
  await expectRefused(credits(page, "Ceilings"), "lots", /whole number/);
  await credits(page, "Ceilings").fill("2000");
  await save(page);
  await open("members/ana");
  await expect(fact(page, "Monthly credits")).toHaveText("0 of 2,000 by the organization's ceiling");
  await open("settings/limits");
  await credits(page, "Ceilings").clear();
  await save(page);
  await open("members/ana");
  await expect(fact(page, "Monthly credits")).toHaveText("0 of 5,000 by the organization's default");
});

test("the permission to edit settings unlocks only the name", async ({ page, open }) => {
  await open("settings", { org: salesWith({ permissions: ["settings.edit.org"] }), as: "ana" });
  for (const name of ["Plan", "Billing day", "Role mode"]) await expect(field(page, name)).toBeDisabled();
  await expect(link(page, "Tokens")).toHaveCount(0);
  await field(page, "Name").fill("Acme Two");
  await save(page);
  await expect(page.getByRole("complementary")).toContainText("Acme Two");
});

test("a child organization is created, and its roles managed from the parent @main", async ({ page, open, visitor }) => {
  await open("settings/children");
  await press(link(page, "Create child organization"));
  await fillIn(page, { Name: "Branch", "First Admin's email": "boss" });
  await confirm(page, "Create");
  await expectRefused(field(page, "First Admin's email"), "boss", /email/);
  await field(page, "First Admin's email").fill("boss@branch.example");
  await confirm(page, "Create", "Created Branch");
  await visitor.goto(await field(page, "boss@branch.example").inputValue());

  await press(link(row(page, "Branch"), "Manage roles"));
  const entries = page.getByRole("navigation", { name: "Main" }).getByRole("link");
  await expect(entries).toHaveText(["Roles & Permissions", "Findings", "Acme"]);
  await press(link(page, "Create Role"));
  await field(page, "Name").fill("Tellers");
  await press(button(page, "Create Role"));
  await openTab(page, "App Scopes");
  await expect(page.getByRole("main")).toContainText("Slack");

  await field(visitor, "New password").fill(PASSWORD);
  await press(button(visitor, "Set password"));
  await press(link(visitor, "Roles & Permissions"));
  await expect(link(visitor, "Tellers")).toBeVisible();
  await open("roles");
  await expect(link(page, "Tellers")).toHaveCount(0);
  expect((await visitor.goto(page.url()))?.status()).toBeGreaterThanOrEqual(403);
});

test("a service token is shown once, and decides until it is revoked @main", async ({ page, open, rolecall }) => {
  await open("settings/tokens");
  await press(link(page, "Create service token"));
  await confirm(page, "Create token");
  await expectRefused(field(page, "Name"), "", /required/);
  await field(page, "Name").fill("Host");
  await confirm(page, "Create token", "Created the token Host");
  const secret = await (rolecall.token = field(page, "Secret").inputValue());
  expect(await rolecall.decide("ana", "node", "code")).toBe("allowed");
  await press(link(row(page, "Host"), "Revoke"));
  expect(await page.content()).not.toContain(secret);
  await confirm(page, "Revoke", "Revoked the token Host");
  await expect(rolecall.decide("ana", "node", "code")).rejects.toThrow("401");
});

test("reloading a shown secret does not make another", async ({ page, open }) => {
  await open("settings/tokens?dialog=new-token");
  await field(page, "Name").fill("Host");
  await confirm(page, "Create token", "Created the token Host");
  await page.reload();
  await expect(page.getByRole("dialog").or(field(page, "Secret"))).toHaveCount(0);
  await expectRows(page, ["Host"]);
});
