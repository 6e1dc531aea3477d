import { button, expectRefused, field, fillIn, heading, link, press, radio } from "../../support/controls";
import { expect, test } from "../../support/fixtures";
import { acme, salesWith } from "../../support/organization";

const RULES = { scopes: { slack: "NONE" }, permissions: ["workshop.view"] };
const STARTS = {
  "Default permissions": { permissions: expect.arrayContaining(["files.edit.own", "teams.share"]) },
  "Nothing: only the required permissions": {},
  "A copy of Sales": RULES,
};

for (const [start, rules] of Object.entries(STARTS)) {
  test(`a role starts from “${start}” @main`, async ({ page, open, rolecall }) => {
    await open("roles", { org: salesWith(RULES) });
    await press(link(page, "Create Role"));
    await fillIn(page, { Name: "Field Team", Description: "On the road.", "Monthly credit limit": "20,000" });
    await radio(page, "Add-on").check();
    await field(page, "Start from").selectOption({ label: start });
    await press(button(page, "Create Role"));
    await expect(heading(page)).toHaveText("Field Team");
    await expect(page.getByRole("status")).toContainText("Created the role Field Team");
    const typed = { name: "Field Team", description: "On the road.", add_on: true, limits: { monthly_credits: 20000 } };
    expect(await rolecall.role("field-team")).toEqual({ id: "field-team", ...typed, ...rules });
  });
}

test("a refused form keeps what was typed, and writes nothing @main", async ({ page, open, rolecall }) => {
  await open("roles/new");
  const before = await rolecall.exported();
  await fillIn(page, { Description: "Two\nlines", "Monthly credit limit": "1.5" });
  await field(page, "Start from").selectOption({ label: "A copy of Support" });
  await press(button(page, "Create Role"));
  await expectRefused(field(page, "Name"), "", /Name/);
  await expectRefused(field(page, "Monthly credit limit"), "1.5", /not a whole number/);

  await fillIn(page, { Name: "SALES", "Monthly credit limit": "" });
  await press(button(page, "Create Role"));
  await expectRefused(field(page, "Name"), "SALES", /already/);
  await expect(field(page, "Description")).toHaveValue("Two\nlines");
  await expect(field(page, "Start from")).toHaveValue("copy:support");
  expect(await rolecall.exported()).toEqual(before);
});

test("a standard role is said to lift restrictions, with the way out @main", async ({ page, open, rolecall }) => {
  await open("roles/new", { org: acme({ roles: [{ id: "default", nodes: { code: "block" } }] }) });
  const warning = page.getByText("The default role has 1 restriction");
  await expect(radio(page, "Add-on")).toBeChecked();
  await expect(warning).toBeHidden();
  await radio(page, "Standard").check();
  await expect(warning).toBeVisible();

  await open("roles/sales/usage-limits");
  expect(await rolecall.decide("ana", "node", "code")).toBe("allowed");
  await expect(page.getByText("lifts 1 restriction of the default role")).toBeVisible();
  await press(button(page, "Make it an add-on"));
  expect(await rolecall.decide("ana", "node", "code")).toBe("blocked_by_roles");
});
