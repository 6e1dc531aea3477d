import type { Page } from "@playwright/test";

import {
  button,
  confirm,
  expectRefused,
  expectRows,
  field,
  fillIn,
  filter,
  link,
  menu,
  pick,
  press,
  row,
} from "../../support/controls";
import { expect, test } from "../../support/fixtures";
import { withTeam } from "../../support/organization";

async function share(page: Page, choices: Record<string, string>, people = ""): Promise<void> {
  await press(link(page, "Share"));
  await field(page, "Add people").fill(people);
  for (const [name, label] of Object.entries(choices)) await field(page, name).selectOption({ label });
  await confirm(page, "Save sharing");
}

test("sharing an item changes its decisions @main", async ({ page, open, rolecall }) => {
  await open("items", { org: withTeam(), as: "ana" });
  const may = (who: string, action: string) => rolecall.decide(who, "item", "helper", action);
  expect(await may("ben", "use")).toBe("not_shared");
  await press(link(page, "Helper"));
  await share(page, { "Add a team": "Growth", "Level for those added": "Editor" });
  expect(await may("ben", "edit")).toBe("allowed");

  // A share that names a person decides, even when it is lower.
  await share(page, {}, "ben@acme.example");
  await expect(row(page, "ben@")).toContainText("Use only");
  expect([await may("ben", "use"), await may("ben", "view")]).toEqual(["allowed", "not_shared"]);
  await share(page, { Ben: "Remove", "Team Growth": "Viewer" });
  expect([await may("ben", "view"), await may("ben", "edit")]).toEqual(["allowed", "not_shared"]);

  expect(await may("member", "view")).toBe("not_shared");
  await share(page, { "General access": "Everyone in the organization", "General level": "Viewer" });
  expect(await may("member", "view")).toBe("allowed");
  await share(page, { "General access": "Only those above" });
  expect(await may("member", "use")).toBe("not_shared");
});

test("a refused share keeps its input, and a share made meanwhile survives", async ({ page, open, rolecall }) => {
  await open("items/helper", { org: withTeam(), as: "ana" });
  await share(page, { "Add a team": "Growth" }, "who@acme.example");
  await expectRefused(field(page, "Add people"), "who@acme.example", /No member has the email/);
  await rolecall.apply(withTeam({ items: [{ id: "helper", shares: [{ user: "member" }] }] }));
  await field(page, "Add people").clear();
  await confirm(page, "Save sharing", "Helper has 2 shares");
  await expectRows(page, ["Ana", "Member", "Growth"]);
});

test("opening an item to anyone takes the feature", async ({ page, open, rolecall }) => {
  await open("items/helper?dialog=share", { org: withTeam(), as: "ana" });
  await expect(field(page, "General access")).not.toContainText("Anyone");
  await open("items/helper", { org: withTeam({ roles: [{ id: "sales", features: ["share_publicly"] }] }) });
  await share(page, { "General access": "Anyone, with no sign-in" });
  expect((await rolecall.exported()).items).toMatchObject([{ general: { audience: "anyone", level: "use_only" } }]);
});

test("a transfer takes the item from its owner @main", async ({ page, open, rolecall }) => {
  await open("items/helper", { org: withTeam(), as: "ana" });
  await pick(page, "Helper", "Transfer ownership");
  for (const [typed, error] of [
    ["", /required/],
    ["who@acme.example", /who@acme.example/],
  ] as const) {
    await field(page, "New owner").fill(typed);
    await confirm(page, "Transfer");
    await expectRefused(field(page, "New owner"), typed, error);
  }
  await field(page, "New owner").fill("ben@acme.example");
  await confirm(page, "Transfer", "Helper now belongs to ben@acme.example");
  await expect(page.getByText("No items yet")).toBeVisible();
  expect(await rolecall.decide("ana", "item", "helper")).toBe("not_shared");
  expect(await rolecall.decide("ben", "item", "helper", "share")).toBe("allowed");
});

test("a viewer's controls are locked", async ({ page, open }) => {
  const items = [{ id: "helper", shares: [{ user: "ben", level: "viewer" }] }];
  await open("items/helper", { org: withTeam({ items }), as: "ben" });
  await menu(page, "Helper").click();
  for (const name of ["Share", "Rename", "Transfer ownership"]) await expect(button(page, name)).toBeDisabled();
  await expect(page.getByText("You may not edit this item.")).toBeVisible();
  await expect(page.getByText("Only its owner or an Admin may transfer it.")).toBeVisible();
});

test("an Admin registers, renames, finds and deletes an item", async ({ page, open, rolecall }) => {
  await open("items", { org: withTeam() });
  await press(link(page, "Register item"));
  await fillIn(page, { Id: "helper", Owner: "ben@acme.example" });
  await field(page, "Kind").last().selectOption({ label: "Flow" });
  await confirm(page, "Register item");
  await expectRefused(field(page, "Id"), "helper", /already exists/);
  await field(page, "Id").fill("flows/7");
  await confirm(page, "Register item", "Registered flows/7");
  await pick(page, "flows/7", "Rename");
  await field(page, "Name").fill("Nightly");
  await confirm(page, "Save", "Saved Nightly");
  await open("items");
  await filter(page, "Kind", "Flow");
  await expectRows(page, ["Nightly"]);
  await press(link(page, "Nightly"));
  await pick(page, "Nightly", "Delete");
  await confirm(page, "Delete", "Deleted Nightly");
  expect(await rolecall.decide("ben", "item", "flows/7")).toBe("unknown_resource");
});
