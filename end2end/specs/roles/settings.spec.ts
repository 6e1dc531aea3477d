import {
  button,
  checkbox,
  expectRefused,
  field,
  fillIn,
  heading,
  link,
  press,
  radio,
  save,
  toggle,
} from "../../support/controls";
import { expect, test } from "../../support/fixtures";
import { acme, salesWith } from "../../support/organization";

const SETTINGS = "roles/sales/settings";

test("a role is renamed and changed in type, and keeps its id @main", async ({ page, open, rolecall }) => {
  await open(SETTINGS);
  await fillIn(page, { Name: "support", Description: "Closers." });
  await radio(page, "Add-on").check();
  await toggle(page, "Invitable").check();
  await press(button(page, "Save changes"));
  await expectRefused(field(page, "Name"), "support", /already/);

  await field(page, "Name").fill("Revenue");
  await save(page);
  const settings = { name: "Revenue", description: "Closers.", add_on: true, invitable: true };
  expect(await rolecall.role("sales")).toEqual({ id: "sales", ...settings });
});

for (const [isTaken, outcome, reason] of [
  [false, "stays with 6 users", "allowed"],
  [true, "was taken from 6 users", "not_granted"],
] as const) {
  test(`after a new default, the old one ${outcome} @main`, async ({ page, open, rolecall }) => {
    const roles = [{ id: "default", features: ["share_publicly"] }];
    await open(SETTINGS, { org: salesWith({ features: ["create_team"] }, { roles }) });
    await press(link(page, "Make default"));
    await checkbox(page, "Also take Everyone").setChecked(isTaken);
    await press(button(page.getByRole("dialog"), "Make default"));
    await expect(page.getByRole("status")).toContainText(`Sales is now the default role. Everyone ${outcome}`);
    await expect(button(page, "Delete Role")).toBeDisabled();
    expect(await rolecall.decide("member", "feature", "create_team")).toBe("allowed");
    expect(await rolecall.decide("member", "feature", "share_publicly")).toBe(reason);
  });
}

test("a built-in role is locked, and can be duplicated @main", async ({ page, open, rolecall }) => {
  await open("roles/workshop-user/settings");
  await expect(field(page, "Name")).toBeDisabled();
  await expect(button(page, "Delete Role")).toBeDisabled();
  await press(link(page, "Duplicate"));
  await press(button(page, "Create Role"));
  await expect(heading(page)).toHaveText("Copy of Workshop User");
  const copy = { add_on: true, permissions: expect.arrayContaining(["workshop.create"]) };
  expect(await rolecall.role("copy-of-workshop-user")).toMatchObject(copy);
});

for (const [successor, outcome, holders] of [
  ["Support", "Reassigned 1 user to Support", ["ana", "ben"]],
  ["Nothing: just take this role away", "It was taken from 1 user", ["ben"]],
] as const) {
  test(`deleting a role reassigns its holders to “${successor}” @main`, async ({ page, open, rolecall }) => {
    await open(SETTINGS);
    await press(link(page, "Delete Role"));
    await expect(page.getByRole("dialog")).toContainText("It is held by 1 user: Ana.");
    await field(page, "Reassign them to").selectOption({ label: successor });
    await press(button(page.getByRole("dialog"), "Delete Role"));
    await expect(page.getByRole("status")).toContainText(outcome);
    expect(await rolecall.ids("roles")).not.toContain("sales");
    expect(await rolecall.holders("support")).toEqual(holders);
  });
}

test("Escape closes a dialog and changes nothing", async ({ page, open, rolecall }) => {
  await open(`${SETTINGS}?dialog=delete`);
  await page.keyboard.press("Escape");
  await expect(page).toHaveURL(/settings$/);
  await expect(field(page, "Name")).toBeEditable();
  expect(await rolecall.holders("sales")).toEqual(["ana"]);
});

test("a click beside a dialog closes it, but not the second half of a double click", async ({ page, open }) => {
  await open(`${SETTINGS}?dialog=delete`);
  await page.mouse.move(5, 5);
  await page.mouse.down({ clickCount: 2 });
  await page.mouse.up({ clickCount: 2 });
  await page.waitForLoadState("networkidle");
  await expect(page.getByRole("dialog")).toBeVisible();
  await page.mouse.click(5, 5);
  await expect(page).toHaveURL(/settings$/);
});

test("in single role mode a role is deleted only with a successor @main", async ({ page, open, rolecall }) => {
  await open(`${SETTINGS}?dialog=delete`, { org: acme({ organization: { role_mode: "single" } }) });
  const dialog = page.getByRole("dialog");
  await press(button(dialog, "Delete Role"));
  await expect(dialog.getByRole("alert")).toContainText("reassign them first");
  await field(page, "Reassign them to").selectOption({ label: "Support" });
  await press(button(dialog, "Delete Role"));
  expect(await rolecall.holders("support")).toEqual(["ana", "ben"]);
});
