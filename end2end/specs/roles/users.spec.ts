import type { Page } from "@playwright/test";

import { button, checkbox, field, heading, link, press, search } from "../../support/controls";
import { expect, test } from "../../support/fixtures";
import { acme, numbered, salesWith, user } from "../../support/organization";

const USERS = "roles/sales/users";
const SEARCH = "Search by name or email";
const CROWD = salesWith({ features: ["create_team"] }, { users: numbered("Temp", 60).map((it) => user(it.id, it)) });

const list = (page: Page, name: string) => page.getByRole("region", { name, exact: true });
const toolbar = (page: Page) => page.getByRole("group", { name: "Selection" });

async function tick(page: Page, ...names: string[]): Promise<void> {
  for (const name of names) await checkbox(page, name).check();
}

test("the selection survives paging and searching @main", async ({ page, open, rolecall, javaScriptEnabled }) => {
  await open(USERS, { org: CROWD });
  await tick(page, "Ana", "Temp 001");
  await press(button(list(page, "Unassigned"), "Next"));
  await tick(page, "Temp 030");
  await search(page, SEARCH, "temp-060@", javaScriptEnabled);
  await tick(page, "Temp 060");
  await search(page, SEARCH, "", javaScriptEnabled);
  await expect(checkbox(page, "Temp 001")).toBeChecked();
  await expect(toolbar(page)).toContainText("4 selected");

  await press(button(page, "Grant"));
  await expect(page.getByRole("status")).toHaveText("Granted Sales to 3 users. Skipped 1 who already held it.");
  await expect(toolbar(page)).toContainText("0 selected");
  expect(await rolecall.holders("sales")).toEqual(["ana", "temp-001", "temp-030", "temp-060"]);
  expect(await rolecall.decide("temp-030", "feature", "create_team")).toBe("allowed");
});

test("Select All Visible takes a page, Select All Users every match @main", async ({ page, open, rolecall }) => {
  await open(`${USERS}?q=temp`, { org: CROWD });
  await button(page, "Select All Visible").click();
  await expect(toolbar(page)).toContainText("25 selected");
  await press(button(page, "Select All Users"));
  await expect(toolbar(page)).toContainText("60 selected");
  await checkbox(page, "Temp 002").uncheck();
  await press(button(page, "Grant"));
  expect(await rolecall.holders("sales")).toHaveLength(60);
  expect(await rolecall.decide("temp-002", "feature", "create_team")).toBe("not_granted");
});

test("View lists the selection and drops users from it @main", async ({ page, open, rolecall }) => {
  await open(USERS);
  await tick(page, "Ben", "Member", "Manager");
  await press(button(page, "View"));
  await press(button(page, "Remove Member from the selection"));
  const dialog = page.getByRole("dialog", { name: "2 users selected" });
  await expect(dialog.getByRole("listitem")).toHaveText([/Ben/, /Manager/]);
  await press(link(dialog, "Done"));
  await press(button(page, "Grant"));
  expect(await rolecall.holders("sales")).toEqual(["ana", "ben", "manager"]);
});

test("Revoke acts on those who hold the role @main", async ({ page, open, rolecall }) => {
  await open(USERS, { org: salesWith({ features: ["create_team"] }) });
  await tick(page, "Ana", "Ben", "Member");
  await press(button(page, "Revoke"));
  await expect(page.getByRole("status")).toHaveText("Revoked Sales from 1 user. Skipped 2 who did not hold it.");
  await expect(list(page, "Assigned")).toContainText("Nobody holds this role yet");
  expect(await rolecall.decide("ana", "feature", "create_team")).toBe("not_granted");
});

test("Reassign asks where to, and moves those who hold the role @main", async ({ page, open, rolecall }) => {
  await open(USERS);
  await tick(page, "Ana", "Member");
  await press(button(page, "Reassign"));
  const confirm = button(page.getByRole("dialog"), "Reassign");
  await press(confirm);
  await expect(field(page, "Reassign to")).toHaveAccessibleDescription(/Choose the role/);
  await field(page, "Reassign to").selectOption({ label: "Support" });
  await press(confirm);
  await expect(page.getByRole("status")).toContainText("Reassigned 1 user from Sales to Support. Skipped 1");
  expect(await rolecall.holders("sales")).toEqual([]);
  expect(await rolecall.holders("support")).toEqual(["ana", "ben"]);
});

test("the count is live, and the buttons wait for a selection", async ({ page, open }) => {
  await open(USERS);
  await expect(button(page, "Grant")).toBeDisabled();
  await tick(page, "Ben");
  await expect(toolbar(page)).toContainText("1 selected");
  await press(button(page, "Clear"));
  await expect(checkbox(page, "Ben")).not.toBeChecked();
});

test("granting to nobody says what to do @no-script", async ({ page, open }) => {
  await open(USERS);
  await press(button(page, "Grant"));
  await expect(page.getByRole("alert")).toContainText("Choose at least one user");
});

test("a user's other roles link to those roles", async ({ page, open }) => {
  await open(USERS);
  await press(link(page.getByRole("listitem").filter({ has: checkbox(page, "Ben") }), "Support"));
  await expect(heading(page)).toHaveText("Support");
});

test("the default role cannot be revoked, and says why", async ({ page, open }) => {
  await open("roles/default/users");
  await tick(page, "Ana");
  await expect(button(page, "Revoke")).toBeDisabled();
  await expect(toolbar(page)).toContainText("Everyone always holds the default role");
});

test("granting Chat Only User says that it takes nothing away", async ({ page, open }) => {
  await open("roles/chat-only-user/users");
  await tick(page, "Ana");
  await press(button(page, "Grant"));
  await expect(page.getByRole("status")).toContainText("takes nothing away");
});

test("in single role mode Grant replaces, and Revoke returns to the default @main", async ({
  page,
  open,
  rolecall,
}) => {
  const roles = [{ id: "default", add_on: false, features: ["create_team"] }];
  await open(USERS, { org: acme({ organization: { role_mode: "single" }, roles }) });
  await tick(page, "Ben");
  await press(button(page, "Grant"));
  await expect(page.getByRole("status")).toContainText("It replaced the role that they had");
  expect(await rolecall.holders("support")).toEqual([]);
  expect(await rolecall.decide("ben", "feature", "create_team")).toBe("not_granted");
  await tick(page, "Ben");
  await press(button(page, "Revoke"));
  expect(await rolecall.decide("ben", "feature", "create_team")).toBe("allowed");
});

test("on a phone, Remove stays beside the name in View", async ({ page, open }) => {
  await page.setViewportSize({ width: 375, height: 800 });
  await open(USERS);
  await tick(page, "Ben");
  await press(button(page, "View"));
  const email = await page.getByRole("dialog").getByText("ben@acme.example").boundingBox();
  const remove = await button(page, "Remove Ben from the selection").boundingBox();
  expect(remove?.y).toBeLessThan(email?.y ?? 0);
});
