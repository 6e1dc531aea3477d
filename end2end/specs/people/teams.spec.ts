import type { Page } from "@playwright/test";

import { button, confirm, expectRefused, expectRows, field, link, menu, pick, press } from "../../support/controls";
import { expect, test } from "../../support/fixtures";
import { salesWith, withTeam } from "../../support/organization";

async function add(page: Page, emails: string, outcome?: string): Promise<void> {
  await field(page, "Emails").fill(emails);
  await confirm(page, "Add", outcome);
}

test("adding nobody, or a stranger, is refused at the field @main", async ({ page, open, rolecall }) => {
  await open("teams/growth?dialog=add", { org: withTeam(), as: "ana" });
  await add(page, "");
  await expectRefused(field(page, "Emails"), "", /at least one/);
  const typed = "member@acme.example, who@acme.example";
  await add(page, typed);
  await expectRefused(field(page, "Emails"), typed, /who@acme.example/);
  expect(await rolecall.decide("member", "team", "growth", "view")).toBe("not_granted");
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
