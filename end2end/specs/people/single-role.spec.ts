import { button, checkbox, confirm, expectRefused, fact, field, link, press } from "../../support/controls";
import { expect, test } from "../../support/fixtures";
import { salesWith, user } from "../../support/organization";

test("single role mode is refused by name, then allowed; a role is reassigned, then deleted @main", async ({
  page,
  open,
  rolecall,
}) => {
  const org = salesWith({ nodes: { code: "block" } }, { users: [user("ben", { roles: ["sales", "support"] })] });
  const switchMode = async () => {
    await open("settings");
    await field(page, "Role mode").selectOption("single");
    await press(button(page, "Save changes"));
  };
  await open("me", { org });
  await switchMode();
  await expectRefused(field(page, "Role mode"), "single", /these have more: “ben@acme.example”\./);
  await press(link(page, "Discard"));

  await open("members/ben");
  await press(link(page, "Manage Roles"));
  await checkbox(page, "Support").uncheck();
  await confirm(page, "Save roles", "Saved");
  await switchMode();
  await expect(page.getByRole("status")).toContainText("Saved");

  await open("members/ben");
  await press(link(page, "Manage Roles"));
  await field(page, "Custom role").selectOption({ label: "Everyone" });
  await confirm(page, "Save roles", "Ben has 0 organization roles and the custom role Everyone");
  await expect(fact(page, "Custom roles")).toHaveText("Everyone");

  await open("roles/sales/settings?dialog=delete");
  await confirm(page, "Delete Role");
  await expect(page.getByRole("alert")).toContainText("reassign them first");
  expect(await rolecall.decide("ana", "node", "code")).toBe("blocked_by_roles");
  await open("roles/sales/users");
  await checkbox(page, "Ana").check();
  await press(button(page, "Reassign"));
  await page.getByRole("dialog").getByRole("combobox").selectOption({ label: "Support" });
  await confirm(page, "Reassign", "1 user");
  await open("roles/sales/settings?dialog=delete");
  await confirm(page, "Delete Role", "Deleted");
  expect(await rolecall.ids("roles")).not.toContain("sales");
  expect(await rolecall.holders("support")).toEqual(["ana"]);
  expect(await rolecall.decide("ana", "node", "code")).toBe("allowed");
});
