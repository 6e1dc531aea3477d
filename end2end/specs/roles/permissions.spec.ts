import { checkbox, save, search, toggle } from "../../support/controls";
import { expect, test } from "../../support/fixtures";
import { salesWith } from "../../support/organization";

const PERMISSIONS = "roles/sales/permissions";

test("required and implied permissions are ticked and locked @main", async ({ page, open, rolecall }) => {
  await open(PERMISSIONS);
  await checkbox(page, "Edit all files").check();
  await save(page);
  for (const name of ["View own agents Required", "View all files Implied", "View own files Implied"]) {
    await expect(checkbox(page, name)).toBeChecked();
    await expect(checkbox(page, name)).toBeDisabled();
  }
  expect(await rolecall.decide("ana", "permission", "files.view.own")).toBe("allowed");

  await checkbox(page, "Edit all files").uncheck();
  await save(page);
  expect(await rolecall.decide("ana", "permission", "files.view.own")).toBe("not_granted");
});

test("pending additions and removals are highlighted, and locks follow at once", async ({ page, open }) => {
  await open(PERMISSIONS, { org: salesWith({ permissions: ["flows.edit.own"] }) });
  await checkbox(page, "Edit own files").check();
  await checkbox(page, "Edit own flows").uncheck();
  await expect(checkbox(page, "Edit own files Adding")).toBeVisible();
  await expect(checkbox(page, "View own files Implied")).toBeDisabled();
  await expect(checkbox(page, "Edit own flows Removing")).toBeVisible();
  await expect(checkbox(page, "View own flows Removing")).toBeEnabled();
});

test("a group's checkbox gives and takes the whole group @main", async ({ page, open, rolecall }) => {
  await open(PERMISSIONS, { org: salesWith({ permissions: ["phone_agents.view", "phone_agents.manage"] }) });
  await checkbox(page, "All of Flows").check();
  await checkbox(page, "All of Phone agents").uncheck();
  await save(page);
  expect((await rolecall.role("sales")).permissions).toEqual(["flows.edit.own", "flows.view.own"]);
});

test("a group that is partly ticked shows as mixed", async ({ page, open }) => {
  await open(PERMISSIONS, { org: salesWith({ permissions: ["workshop.view"] }) });
  await expect(checkbox(page, "All of Workshop")).toBeChecked({ indeterminate: true });
});

test("the default permissions go on and off together @main", async ({ page, open, rolecall }) => {
  await open(PERMISSIONS, { org: salesWith({ permissions: ["workshop.view"] }) });
  await toggle(page, "Grant Default User Permissions").check();
  await save(page);
  expect(await rolecall.decide("ana", "permission", "skills.edit.own")).toBe("allowed");
  await toggle(page, "Grant Default User Permissions").uncheck();
  await save(page);
  expect((await rolecall.role("sales")).permissions).toEqual(["workshop.view"]);
});

test("during a search a group means what was found @main", async ({ page, open, rolecall, javaScriptEnabled }) => {
  await open(PERMISSIONS, { org: salesWith({ permissions: ["flows.edit.own", "flows.view.own"] }) });
  await search(page, "Search permissions", "browser", javaScriptEnabled);
  await expect(checkbox(page, "Edit own flows")).toBeHidden();
  await checkbox(page, "All of Agent tool types").check();
  await save(page);
  const permissions = ["flows.edit.own", "flows.view.own", "tool_types.browser"];
  expect((await rolecall.role("sales")).permissions).toEqual(permissions);
});
