// A role's history, and grants that end.

import { button, checkbox, confirm, expectRefused, field, openTab, press, propose, radio, save, toggle } from "../../support/controls";
import { expect, test } from "../../support/fixtures";

test("an earlier version is restored through the review @main", async ({ page, open, rolecall }) => {
  await open("roles/sales/features", { as: "security" });
  await toggle(page, "Create a team").check();
  await save(page);
  await openTab(page, "History");
  const versions = page.locator(".version");
  await expect(versions).toHaveText([/Security · .*Create a team: from “No” to “Yes”.*Current/, /Command line/]);

  await propose(button(page, "Restore"));
  await expect(page.locator(".impact-summary")).toHaveText("1 person loses the feature “Create a team”.");
  await propose(button(page, "Confirm and save"));
  await expect(versions).toHaveText([/Restored Sales as it was on/, /Edited the role/, /Same as now/]);
  expect(await rolecall.decide("ana", "feature", "create_team")).toBe("not_granted");
});

test("a grant for a preset time shows the time left @main", async ({ page, open }) => {
  await open("roles/sales/users");
  await checkbox(page, "Ana").check();
  await checkbox(page, "Ben").check();
  await press(button(page, "Grant for a while"));
  await expect(page.getByRole("dialog")).toContainText("The other 1 hold it for good");
  await radio(page, "7 days").check();
  await confirm(page, "Grant", "Granted Sales to 1 user until");
  await expect(page.getByRole("listitem").filter({ hasText: "Ben" })).toContainText("7 days left");
});

test.describe(() => {
  test.use({ timezoneId: "Asia/Tokyo" });

  test("a grant until a date starts in the browser's time zone", async ({ page, open, rolecall }) => {
    await open("roles/sales/users");
    await checkbox(page, "Ben").check();
    await press(button(page, "Grant for a while"));
    await expect(field(page, "Date")).toBeHidden();
    await radio(page, "Until a date").check();
    await expect(field(page, "Time zone")).toHaveValue("Asia/Tokyo");
    await field(page, "Date").fill("2020-01-01");
    await confirm(page, "Grant");
    await expectRefused(field(page, "Date"), "2020-01-01", /in the past/);
    await field(page, "Date").fill("2100-01-01");
    await confirm(page, "Grant", "until 1 Jan 2100, 18:00 JST");
    expect((await rolecall.user("ben")).roles).toContainEqual({ id: "sales", expires_at: "2100-01-01T09:00:00Z" });
  });
});

test("pasted emails join the selection @main", async ({ page, open, rolecall }) => {
  await open("roles/sales/users");
  await checkbox(page, "Admin").check();
  await press(button(page, "Select by email"));
  const typed = '"Ben B" <BEN@acme.example>; member@acme.example\nmissing@acme.example';
  await field(page, "Emails").fill(typed);
  await confirm(page, "Select");
  await expectRefused(field(page, "Emails"), typed, /No member has “missing@acme.example”/);
  await field(page, "Emails").fill(typed.split("\n")[0]);
  await confirm(page, "Select");
  await expect(page.getByText("3 selected")).toBeVisible();
  await press(button(page, "Grant"));
  expect(await rolecall.holders("sales")).toEqual(["admin", "ana", "ben", "member"]);
});
