import type { Page } from "@playwright/test";

import { button, confirm, expectRefused, field, fillIn, heading, link, press, row, signIn } from "../support/controls";
import { expect, test } from "../support/fixtures";
import { withTeam } from "../support/organization";
import { PASSWORD } from "../support/rolecall";

async function signInElsewhere(visitor: Page, page: Page, password = PASSWORD): Promise<void> {
  await visitor.goto(page.url());
  await signIn(visitor, "ana@acme.example", password);
  await expect(heading(visitor)).toHaveText("Account");
}

test("changing the password signs out every device but this one @main", async ({ page, open, visitor }) => {
  const next = "a different set of words";
  await open("account", { as: "ana" });
  await signInElsewhere(visitor, page);
  await press(link(page, "Change password"));
  await fillIn(page, { "Current password": "not my password", "New password": next });
  await confirm(page, "Change password");
  await expectRefused(field(page, "Current password"), "", /not right/);
  await fillIn(page, { "Current password": PASSWORD, "New password": next });
  await confirm(page, "Change password", "Changed your password");
  await expect(row(page, "Signed in")).toHaveText([/Chrome on .*This device/]);
  await signInElsewhere(visitor, page, next);
});

test("another device is signed out", async ({ page, open, visitor }) => {
  await open("account", { as: "ana" });
  await signInElsewhere(visitor, page);
  await page.reload();
  await press(link(page, "Sign out"));
  await confirm(page, "Sign it out", "Signed that device out");
  await visitor.reload();
  await expect(heading(visitor)).toHaveText("Sign in to Acme");
});

test("a personal token takes a permission, and acts as its owner until revoked", async ({ page, open, rolecall }) => {
  await open("account", { as: "ana" });
  await expect(button(page, "Create token")).toBeDisabled();
  await open("account", { org: withTeam() });
  await press(link(page, "Create token"));
  await field(page, "Name").fill("Laptop");
  await field(page, "Expires").selectOption({ label: "Never" });
  await confirm(page, "Create token", "Created the token Laptop");
  const secret = await field(page, "Secret").inputValue();
  expect(await rolecall.statusFor(secret, "account")).toBe(200);
  expect(await rolecall.statusFor(secret, "users")).toBe(403);
  await press(link(row(page, "Laptop"), "Revoke"));
  await confirm(page, "Revoke", "Revoked the token Laptop");
  expect(await rolecall.statusFor(secret, "account")).toBe(401);
});

test("a member leaves, and hands their items on @main", async ({ page, open, rolecall }) => {
  await open("account", { org: withTeam(), as: "ana" });
  await press(link(page, "Leave"));
  await field(page, "Give 1 item to").fill("ben@acme.example");
  await confirm(page, "Leave");
  await expect(heading(page)).toHaveText("Sign in to Acme");
  expect(await rolecall.ids("users")).not.toContain("ana");
  expect((await rolecall.exported()).items).toMatchObject([{ owner: "ben" }]);
});
