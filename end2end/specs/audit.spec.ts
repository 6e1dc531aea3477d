import { readFile } from "node:fs/promises";

import type { Page } from "@playwright/test";

import { button, confirm, expectRows, fact, field, fillIn, link, press, row } from "../support/controls";
import { expect, test } from "../support/fixtures";
import { acme, user } from "../support/organization";

const FORMULA = "=SUM(A1)";
const EDIT = "Edited Benjamin";

test.beforeEach(async ({ page, open }) => {
  await open("members?dialog=details:ben", { org: acme({ users: [user("admin", { name: FORMULA })] }) });
  await field(page, "Name").fill("Benjamin");
  await confirm(page, "Save", "Saved");
  await open("audit");
});

async function narrow(page: Page, values: Record<string, string>, kind = "Any kind"): Promise<void> {
  await fillIn(page, { Text: "", Actor: "", Target: "", From: "", To: "", ...values });
  await field(page, "Kind").selectOption({ label: kind });
  await press(button(page, "Filter"));
}

test("the log is filtered, and shows before and after @main", async ({ page }) => {
  await narrow(page, { Actor: "admin@acme.example" }, "Sign-ins");
  await expect(row(page, "127.0.0.1")).toHaveText([/signed in/i]);
  for (const values of [{ Actor: "ana@acme.example" }, { To: "2001-01-01" }, { From: "2999-01-01" }] as object[]) {
    await narrow(page, { ...values });
    await expect(page.getByText("No entries match")).toBeVisible();
  }
  await narrow(page, { Target: "ben@acme.example", Text: "benjamin", From: "2001-01-01" }, "Members");
  await expectRows(page, [EDIT]);
  await page.getByText("Before and after").click();
  await expect(page.getByText("Name: from Ben to Benjamin")).toBeVisible();
  await press(link(page, EDIT));
  await expect(fact(page, "From")).toHaveText("127.0.0.1");
  await expect(page.getByText("Name: from Ben to Benjamin")).toBeVisible();
});

test("the CSV follows the filters, and holds no formula", async ({ page }) => {
  await narrow(page, { Text: EDIT });
  const [download] = await Promise.all([page.waitForEvent("download"), link(page, "Download CSV").click()]);
  const lines = (await readFile(await download.path(), "utf8")).trim().split(/\r?\n/);
  expect(lines).toEqual([expect.stringContaining("Summary,Changes"), expect.stringContaining("from Ben to Benjamin")]);
  expect(lines[1]).toContain(`,'${FORMULA},`);
});
