// Back and reload send nothing again, and lose nothing.

import { button, checkbox, confirm, field, heading, propose, radio, toggle } from "../../support/controls";
import { expect, test } from "../../support/fixtures";

test("Back from the review keeps the edit, and after saving shows what is saved @main", async ({ page, open, rolecall }) => {
  await open("roles/sales/features");
  await toggle(page, "Create a team").check();
  await propose(button(page, "Save changes"));
  await page.reload();
  await expect(heading(page)).toHaveText("Review changes");
  await page.goBack();
  await expect(toggle(page, "Create a team")).toBeChecked();
  expect(await rolecall.decide("ana", "feature", "create_team")).toBe("not_granted");

  await propose(button(page, "Save changes"));
  await propose(button(page, "Confirm and save"));
  await rolecall.call("admin", "PATCH roles/sales", { features: ["share_publicly"] });
  await page.goBack();
  await expect(toggle(page, "Share publicly")).toBeChecked();
  await expect(toggle(page, "Create a team")).not.toBeChecked();
});

test("a reload neither makes a second token nor shows the first again @main", async ({ page, open }) => {
  await open("account?dialog=new-token");
  await field(page, "Name").fill("Once");
  await confirm(page, "Create token");
  await expect(page.getByRole("status").getByRole("textbox")).toBeVisible();
  await page.reload();
  await expect(page.getByRole("status").getByRole("textbox")).toHaveCount(0);
  await expect(page.getByRole("row").filter({ hasText: "Once" })).toHaveCount(1);
});

test("an edit that is left at its review does not follow to another app @no-script", async ({ page, open }) => {
  await open("roles/sales/app-scopes?app=slack");
  await radio(page, "None").check();
  await propose(button(page, "Save changes"));
  await open("roles/sales/app-scopes?app=github");
  await expect(checkbox(page, "Repositories")).toBeVisible();
  await expect(radio(page, "No opinion")).toBeChecked();
});
