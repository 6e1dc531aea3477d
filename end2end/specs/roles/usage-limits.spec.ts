import { button, choice, expectRefused, field, fillIn, press, save } from "../../support/controls";
import { expect, test } from "../../support/fixtures";
import { salesWith } from "../../support/organization";

const LIMITS = "roles/sales/usage-limits";

test("not set, 0 and unlimited stay distinct @main", async ({ page, open, rolecall }) => {
  await open(LIMITS, { org: salesWith({ limits: { monthly_credits: 500 } }) });
  await fillIn(page, { "Concurrent runs limit": "0", "Notify at": "80%, 50" });
  await choice(page, "Concurrent agents", "Unlimited").check();
  await choice(page, "Monthly credits", "Not set").check();
  await save(page);
  const role = await rolecall.role("sales");
  expect(role.limits).toEqual({ concurrent_runs: 0, concurrent_agents: "unlimited" });
  expect(role.alerts).toEqual([50, 80]);
  await expect(choice(page, "Concurrent runs", "Limit")).toBeChecked();
  await expect(field(page, "Concurrent runs limit")).toHaveValue("0");
});

test("a cap is shown beside the organization's default and ceiling", async ({ page, open }) => {
  const organization = { user_defaults: { monthly_credits: 100 }, limits: { monthly_credits: 9000 } };
  await open(LIMITS, { org: salesWith({ limits: { monthly_credits: "unlimited" } }, { organization }) });
  await expect(page.getByText("Organization default: 100. Ceiling: 9,000.")).toBeVisible();
  await expect(page.getByText("Held to the ceiling of 9,000")).toBeVisible();
});

test("bad numbers come back beside their fields, and nothing is saved @main", async ({ page, open, rolecall }) => {
  await open(LIMITS);
  await fillIn(page, { "Concurrent runs limit": "-1", "Monthly credits limit": "70", "Notify at": "50, 101" });
  await choice(page, "Concurrent agents", "Limit").check();
  await press(button(page, "Save changes"));
  await expectRefused(field(page, "Concurrent runs limit"), "-1", /not a whole number/);
  await expectRefused(field(page, "Concurrent agents limit"), "", /Enter a number/);
  await expectRefused(field(page, "Notify at"), "50, 101", /from 1 to 100/);
  await expect(field(page, "Monthly credits limit")).toHaveValue("70");
  expect((await rolecall.role("sales")).limits).toBeUndefined();
});
