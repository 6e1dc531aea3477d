// Places where a person could give or take something without meaning to.

import { button, checkbox, field, link, press, radio, save, signIn, toggle } from "../../support/controls";
import { expect, test } from "../../support/fixtures";
import { acme, salesWith } from "../../support/organization";
import { PASSWORD } from "../../support/rolecall";

const STRICT = acme({
  roles: [{ id: "default", add_on: false, nodes: { http: "block" }, features: ["create_team"] }],
});

test("Back after a grant ticks nobody @main", async ({ page, open, rolecall }) => {
  await open("roles/support/users");
  await checkbox(page, "Admin").check();
  await checkbox(page, "Manager").check();
  await press(button(page, "Grant"));
  await page.goBack();
  await page.waitForLoadState();
  await expect(page.getByRole("checkbox", { checked: true })).toHaveCount(0);
  expect(await rolecall.holders("support")).toEqual(["admin", "ben", "manager"]);
});

test("Back after a save does not bring back what someone has since undone", async ({ page, open, rolecall }) => {
  await open("roles/sales/features");
  await toggle(page, "Share publicly").check();
  await save(page);
  await rolecall.apply(salesWith({ features: [] }));
  await page.goto(page.url().replace(/features.*/, "nodes"));
  await page.goBack();
  await toggle(page, "Create a team").check();
  await save(page);
  expect((await rolecall.role("sales")).features).toEqual(["create_team"]);
});

test("a standard role's silence is pointed out wherever it is about to lift a restriction", async ({ page, open }) => {
  const lifts = /lifts? 1 restriction of the default role/;
  await open("roles/support/settings", { org: STRICT });
  await expect(page.getByText(/this would lift/)).toBeHidden();
  await radio(page, "Standard").check();
  await expect(page.getByText(/this would lift/)).toHaveText(lifts);
  await radio(page, "Add-on").check();

  await open("roles/support/users");
  await checkbox(page, "Ben").check();
  await press(button(page, "Reassign"));
  await field(page, "Reassign to").selectOption({ label: "Sales (lifts 1 restriction of the default role)" });
  await press(button(page.getByRole("dialog"), "Reassign"));
  await expect(page.getByRole("status")).toHaveText(lifts);

  for (const path of ["members?dialog=roles:member", "invitations/new"]) {
    await open(path);
    await expect(checkbox(page, "Sales")).toHaveAccessibleName(lifts);
    await expect(checkbox(page, "Chat Only User")).toHaveAccessibleName(/takes nothing away/);
  }

  await open("roles/new");
  await field(page, "Start from").selectOption({ label: "A copy of Support" });
  await expect(radio(page, "Add-on")).toBeChecked();
});

test("a name must be visible, and differ visibly", async ({ page, open }) => {
  await open("roles/new");
  for (const [name, error] of [
    ["\u200b", /cannot be empty/],
    ["Sa\u200bles", /already named/],
  ] as const) {
    await field(page, "Name").fill(name);
    await press(button(page, "Create Role"));
    await expect(field(page, "Name")).toHaveAccessibleDescription(error);
  }
});

test("a form sent after the session has ended says so, and leads back", async ({ page, open, rolecall }) => {
  await open("roles/sales/settings");
  await field(page, "Description").fill("Too late.");
  await page.context().clearCookies();
  await press(button(page, "Save changes"));
  await expect(page.getByText("what you sent was not saved")).toBeVisible();
  await signIn(page, "admin@acme.example", PASSWORD);
  await expect(page).toHaveURL(/roles\/sales\/settings/);
  expect((await rolecall.role("sales")).description).toBe("People who sell.");
});

test("turning a page keeps unsaved ticks", async ({ page, open, rolecall }) => {
  const systems = Array.from({ length: 120 }, (_, number) => ({ id: `s${number + 100}` }));
  await open("roles/sales/tools-and-systems", { org: acme({ catalog: { systems } }) });
  await checkbox(page, "CRM").check();
  await link(page, "Next").click();
  await checkbox(page, "s219").check();
  await save(page);
  expect((await rolecall.role("sales")).systems).toEqual(["crm", "s219"]);
});
