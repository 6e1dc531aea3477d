import { button, checkbox, heading, link, openTab, press, save, toggle } from "../../support/controls";
import { expect, test } from "../../support/fixtures";
import { acme, salesWith } from "../../support/organization";

const EDITING_TABS = [
  "App Scopes",
  "Agent Tools",
  "Models",
  "Nodes",
  "Features",
  "Usage Limits",
  "Permissions",
  "Tools & Systems",
  "Settings",
];

for (const as of ["member", "manager"]) {
  test(`a ${as} is not offered the role screens, and is refused them @main`, async ({ page, open }) => {
    await open("", { as });
    await expect(heading(page)).toHaveText(as === "member" ? "My access" : "Overview");
    await expect(link(page, "Roles & Permissions")).toHaveCount(0);
    for (const path of ["", "/new", "/sales/nodes", "/sales/users", "/compare", "/compare.csv?roles=sales,support"]) {
      await open(`roles${path}`);
      await expect(heading(page)).toHaveText("You do not have access");
    }
  });
}

test("someone with roles.view.org sees every tab, and can change none", async ({ page, open }) => {
  await open("roles", { as: "ana", org: salesWith({ permissions: ["roles.view.org"] }) });
  await expect(link(page, "Create Role")).toHaveCount(0);
  await press(link(page.getByRole("table"), "Sales"));
  for (const tab of [...EDITING_TABS, "Users"]) {
    await openTab(page, tab);
    await expect(page.getByText("You can view roles.")).toBeVisible();
    const usable = (["checkbox", "switch", "radio", "textbox"] as const).map((role) =>
      page.getByRole(role, { disabled: false }),
    );
    await expect(
      usable.reduce((all, next) => all.or(next)),
      tab,
    ).toHaveCount(0);
    await expect(page.getByRole("button", { name: /Save|Grant|Select|Add/ }), tab).toHaveCount(0);
  }
});

test("a form that outlives its user's authority changes nothing @main", async ({ page, open, rolecall }) => {
  await open("roles/support/features", { as: "ana", org: salesWith({ permissions: ["roles.edit.org"] }) });
  await toggle(page, "Create a team").check();
  await rolecall.apply(salesWith({ permissions: ["roles.view.org"] }));
  await press(button(page, "Save changes"));
  await expect(heading(page)).toHaveText("You do not have access");
  expect(await rolecall.decide("ben", "feature", "create_team")).toBe("not_granted");
});

test.describe("a Security user", () => {
  test("cannot put in a role an administrative permission that they lack @main", async ({ page, open, rolecall }) => {
    await open("roles/sales/permissions", { as: "security" });
    await expect(checkbox(page, "View all files You lack it")).toBeDisabled();
    await checkbox(page, "All of Files").check();
    await checkbox(page, "View roles").check();
    await save(page);
    expect((await rolecall.role("sales")).permissions).toEqual(["files.edit.own", "files.view.own", "roles.view.org"]);
  });

  test("cannot hand one out by granting, reassigning, copying or a new default", async ({ page, open, rolecall }) => {
    const org = acme({ roles: [{ id: "support", permissions: ["files.view.org"] }] });
    await open("roles/support/users", { as: "security", org });
    const before = await rolecall.exported();
    await checkbox(page, "Security").check();
    await expect(button(page, "Grant")).toBeDisabled();
    await openTab(page, "Settings");
    await expect(button(page, "Make default")).toBeDisabled();
    await press(link(page, "Duplicate"));
    await press(button(page, "Create Role"));
    await expect(page.getByRole("alert")).toContainText("“View all files”");

    await open("roles/sales/users");
    await checkbox(page, "Ana").check();
    await press(button(page, "Reassign"));
    await page.getByLabel("Reassign to").selectOption({ label: "Support" });
    await press(button(page.getByRole("dialog"), "Reassign"));
    await expect(page.getByRole("alert")).toContainText("“View all files”");
    expect(await rolecall.exported()).toEqual(before);
  });
});
