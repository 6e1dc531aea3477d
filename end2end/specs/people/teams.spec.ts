import type { Page } from "@playwright/test";

import { button, confirm, expectRefused, expectRows, field, link, menu, pick, press } from "../../support/controls";
import { expect, test } from "../../support/fixtures";
import { salesWith, withTeam } from "../../support/organization";

async function add(page: Page, emails: string, outcome?: string): Promise<void> {
  await field(page, "Emails").fill(emails);
  await confirm(page, "Add", outcome);
}

test("a team is created, filled and thinned out by its admin @main", async ({ page, open, rolecall }) => {
  await open("teams", { org: salesWith({ features: ["create_team"] }), as: "ana" });
  await press(link(page, "Create team"));
  await field(page, "Name").fill("Field work");
  await confirm(page, "Create team", "You are its admin");
  await press(link(page, "Add members"));
  await add(page, "ben@acme.example, member@acme.example", "2 users");
  await expectRows(page, ["Ana", "Ben", "Member"]);
  expect(await rolecall.decide("ben", "team", "field-work", "manage")).toBe("not_granted");
  await pick(page, "Ben", "Make an admin");
  await confirm(page, "Make an admin", "Made Ben an admin of Field work");
  expect(await rolecall.decide("ben", "team", "field-work", "manage")).toBe("allowed");
  await pick(page, "Member", "Remove from the team");
  await confirm(page, "Remove", "Took Member out of Field work");
  expect(await rolecall.decide("member", "team", "field-work", "view")).toBe("not_granted");
});

test("adding nobody, or a stranger, is refused at the field @main", async ({ page, open, rolecall }) => {
  await open("teams/growth?dialog=add", { org: withTeam(), as: "ana" });
  await add(page, "");
  await expectRefused(field(page, "Emails"), "", /at least one/);
  const typed = "member@acme.example, who@acme.example";
  await add(page, typed);
  await expectRefused(field(page, "Emails"), typed, /who@acme.example/);
  expect(await rolecall.decide("member", "team", "growth", "view")).toBe("not_granted");
});

test("adding a list that includes a team's admin does not demote them", async ({ page, open, rolecall }) => {
  await open("teams/growth?dialog=add", { org: withTeam() });
  await add(page, "ana@acme.example, member@acme.example", "Added 1 user to Growth. Skipped 1");
  expect(await rolecall.decide("ana", "team", "growth", "manage")).toBe("allowed");
});

test("a team's member can only leave it", async ({ page, open }) => {
  await open("teams", { org: withTeam(), as: "ben" });
  await expect(button(page, "Create team")).toBeDisabled();
  await press(link(page, "Growth"));
  await expect(link(page, "Add members")).toHaveCount(0);
  await expect(menu(page)).toHaveCount(1);
  await pick(page, "Ben", "Leave the team");
  await confirm(page, "Leave", "You have left Growth");
  await expect(page.getByText("No teams to show")).toBeVisible();
});

test("an Admin renames and deletes a team, which ends its shares", async ({ page, open, rolecall }) => {
  await open("teams/growth", { org: withTeam({ items: [{ id: "helper", shares: [{ team: "growth" }] }] }) });
  expect(await rolecall.decide("ben", "item", "helper")).toBe("allowed");
  await pick(page, "Growth", "Rename");
  await field(page, "Name").fill("Scale");
  await confirm(page, "Save", "Saved the team Scale");
  await pick(page, "Scale", "Delete team");
  await confirm(page, "Delete team", "Deleted the team Scale");
  expect(await rolecall.decide("ben", "item", "helper")).toBe("not_shared");
  expect(await rolecall.decide("ana", "item", "helper")).toBe("allowed");
});
