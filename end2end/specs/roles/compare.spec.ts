import { readFile } from "node:fs/promises";

import type { Page } from "@playwright/test";

import { button, field, link, press, toggle } from "../../support/controls";
import { expect, test } from "../../support/fixtures";
import { acme, numbered, salesWith } from "../../support/organization";

const COMPARE = "roles/compare?roles=sales,support";
const RULES = { nodes: { code: "block" }, features: ["create_team"], limits: { monthly_credits: 0 } };

function cells(page: Page, name: string) {
  return page
    .getByRole("row")
    .filter({ has: page.getByRole("rowheader", { name, exact: true }) })
    .getByRole("cell");
}

test("roles are side by side, or only their differences @main", async ({ page, open, javaScriptEnabled }) => {
  await open("roles/compare?roles=sales", { org: salesWith(RULES) });
  await expect(page.getByText("Choose at least two roles")).toBeVisible();
  await field(page, "Role to add").selectOption({ label: "Chat Only User" });
  await press(button(page, "Add"));
  await expect(cells(page, "Send email")).toHaveText(["Unrestricted", "No opinion"]);

  await toggle(page, "Differences only").check();
  if (!javaScriptEnabled) await press(button(page, "Apply"));
  await expect(cells(page, "Send email")).toHaveCount(0);
  await expect(cells(page, "Run code")).toHaveText(["Block", "No opinion"]);
  await expect(cells(page, "Monthly credits")).toHaveText(["0", "Not set"]);
  await expect(cells(page, "Edit own chats")).toHaveText(["No", "Yes"]);
});

test("differences only stays on while roles are added and removed", async ({ page, open }) => {
  await open(COMPARE);
  await toggle(page, "Differences only").check();
  await page.waitForURL(/differences/);
  await field(page, "Role to add").selectOption({ label: "General User" });
  await press(button(page, "Add"));
  await expect(toggle(page, "Differences only")).toBeChecked();
  await toggle(page, "Differences only").uncheck();
  await page.waitForURL((url) => !url.searchParams.has("differences"));
  await press(link(page, "Remove Support"));
  await expect(toggle(page, "Differences only")).not.toBeChecked();
});

test("the header stays in view", async ({ page, open }) => {
  await open(COMPARE);
  await cells(page, "Ledger").first().scrollIntoViewIfNeeded();
  await expect(page.getByRole("columnheader", { name: "Sales" })).toBeInViewport();
});

test("the CSV holds what is shown, with formulas made text @main", async ({ page, open }) => {
  await open(`${COMPARE}&differences=on`, { org: salesWith({ name: "=SUM(1,2)", nodes: { code: "block" } }) });
  const [download] = await Promise.all([page.waitForEvent("download"), link(page, "Download CSV").click()]);
  expect((await readFile(await download.path(), "utf8")).trim().split("\r\n")).toEqual([
    `Tab,Group,Name,Id,"'=SUM(1,2)",Support`,
    "Settings,,Add-on,add_on,No,Yes",
    "Nodes,Developer,Run code,code,Block,No opinion",
  ]);
});

test("more than ten roles are refused until one is removed", async ({ page, open }) => {
  const roles = numbered("Region", 11);
  await open(`roles/compare?roles=${roles.map(({ id }) => id).join()}`, { org: acme({ roles }) });
  await expect(page.getByRole("alert")).toContainText("Choose 2 to 10 roles, not 11");
  await press(link(page, "Remove Region 011"));
  await expect(cells(page, "Run code")).toHaveCount(10);
});

test("the organization roles are shown against their capabilities", async ({ page, open }) => {
  await open(COMPARE);
  await press(link(page, "Organization roles"));
  const roles = await page.getByRole("columnheader").allTextContents();
  const verdicts = await page
    .getByRole("row", { name: /custom roles/i })
    .getByRole("cell")
    .allTextContents();
  expect(roles.slice(1).filter((_, column) => verdicts[column] === "Yes")).toEqual(["Admin", "Security"]);
});
