import { readFile } from "node:fs/promises";

import { button, choice, field, link, press, save } from "../support/controls";
import { expect, test } from "../support/fixtures";
import { acme, user } from "../support/organization";

const capped = () =>
  acme({
    organization: { limits: { monthly_credits: 10_000 } },
    roles: [
      { id: "default", limits: { monthly_credits: 100, concurrent_runs: 1 }, alerts: [50, 80] },
      { id: "sales", add_on: true, limits: { monthly_credits: 1000 } },
    ],
    users: [user("ana", { name: "Ana", roles: [] }), user("ben", { name: "Ben", roles: ["sales"] })],
  });

test("the month is shown by day and by user, nearest to their cap first", { tag: "@main" }, async ({ page, open, rolecall, javaScriptEnabled }) => {
  await open("usage", { org: capped() });
  await expect(page.getByText("Nothing was spent in this month")).toBeVisible();
  await rolecall.spend("charges", { user: "ben", credits: 400 });
  await rolecall.spend("charges", { user: "ana", credits: 90 });
  await open("usage");

  await expect(page.getByRole("definition").first()).toHaveText("490 of 10,000");
  await expect(page.getByRole("img", { name: /Credits by day/ }).locator("title", { hasText: "490 credits" })).toHaveCount(1);
  await page.getByText("Show as a table").click();
  await expect(page.getByRole("cell", { name: "490", exact: true })).toBeVisible();
  await expect(page.getByRole("row", { name: /@/ })).toHaveText([/Ana.*90%.*90 of 100/, /Ben.*40%.*400 of 1,000/]);

  const [download] = await Promise.all([page.waitForEvent("download"), link(page, "Download CSV").click()]);
  expect(await readFile(await download.path(), "utf8")).toMatch(/,ana,ana@acme.example,Ana,90\r\n.*,Ben,400\r\n$/);

  await open("usage?month=2020-01");
  await expect(field(page, "Month")).toHaveValue("2020-01");
  await expect(page.getByText("Nothing was spent in this month")).toBeVisible();
  await field(page, "Month").selectOption({ index: 0 });
  if (!javaScriptEnabled) await press(button(page, "Show"));
  await expect(page.getByRole("row", { name: /@/ })).toHaveCount(2);
});

test("an Admin ends a live lease, which frees its slot", { tag: "@main" }, async ({ page, open, rolecall }) => {
  const run = () => rolecall.spend("leases", { user: "ana", kind: "run", credits: 30 });
  await open("usage", { org: capped() });
  expect([await run(), await run()]).toEqual([201, 429]);

  await open("usage/leases", { as: "manager" });
  await expect(button(page, "End")).toBeDisabled();
  await open("usage/leases", { as: "admin" });
  await press(link(page.getByRole("row", { name: /Ana/ }), "End"));
  await press(button(page, "End lease"));
  await expect(page.getByRole("status")).toContainText("freed its slot and 30 reserved credits");
  expect(await run()).toBe(201);
});

test("My access has a notice from the first threshold on", async ({ page, open, rolecall }) => {
  const notice = page.getByText(/of your monthly credits are used/);
  await open("me", { org: capped(), as: "ana" });
  for (const [credits, expected] of [
    [49, []],
    [1, ["50% of your monthly credits are used"]],
    [35, ["85% of your monthly credits are used"]],
    [15, ["All of your monthly credits are used"]],
  ] as const) {
    await rolecall.spend("charges", { user: "ana", credits });
    await open("me");
    await expect(notice).toHaveText([...expected]);
  }
  await expect(link(page, "Usage")).toHaveCount(0);
});

test("the Usage Limits tab counts who is over a proposed cap, and then enforces it", { tag: "@main" }, async ({ page, open, rolecall, javaScriptEnabled }) => {
  await open("roles", { org: capped() });
  await rolecall.spend("charges", { user: "ana", credits: 60 });
  // Sales gives Ben a higher cap, whatever this role says.
  await rolecall.spend("charges", { user: "ben", credits: 400 });
  await open("roles/default/usage-limits");

  for (const [cap, note] of [
    ["60", "No holder is over this cap"],
    ["0", "1 holder already over this cap"],
  ] as const) {
    await field(page, "Monthly credits limit").fill(cap);
    if (!javaScriptEnabled) await press(button(page, "Count who is over these caps"));
    await expect(page.getByText(note)).toBeVisible();
  }
  expect((await rolecall.role("default")).limits).toMatchObject({ monthly_credits: 100 });

  await save(page);
  expect(await rolecall.spend("charges", { user: "ana", credits: 1 })).toBe(429);
  await field(page, "Monthly credits limit").fill("");
  await choice(page, "Monthly credits", "Unlimited").check();
  await save(page);
  expect(await rolecall.spend("charges", { user: "ana", credits: 1 })).toBe(201);
});
