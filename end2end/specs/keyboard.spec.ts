import type { Locator } from "@playwright/test";

import { button, checkbox, field, link, toggle } from "../support/controls";
import { expect, test } from "../support/fixtures";

const MOST_STOPS = 60;

async function tabTo(control: Locator): Promise<void> {
  for (let stop = 0; stop < MOST_STOPS && !(await control.evaluate((it) => it.matches(":focus"))); stop++) {
    await control.page().keyboard.press("Tab");
  }
  await expect(control).toBeFocused();
  await expect(control).toBeInViewport();
}

async function activate(control: Locator): Promise<void> {
  await tabTo(control);
  await Promise.all([control.page().waitForEvent("load"), control.page().keyboard.press("Enter")]);
}

test("a role is created, edited and granted by keyboard alone", async ({ page, open, rolecall }) => {
  await open("roles");
  await tabTo(link(page, "Skip to content"));
  await page.keyboard.press("Enter");
  await activate(link(page, "Create Role"));
  await expect(field(page, "Name")).toBeFocused();
  await page.keyboard.type("Founders");
  await activate(button(page, "Create Role"));

  await activate(link(page, "Features"));
  await tabTo(toggle(page, "Create a team"));
  await page.keyboard.press("Space");
  await activate(button(page, "Save changes"));

  await activate(link(page, "Users"));
  await tabTo(checkbox(page, "Ben"));
  await page.keyboard.press("Space");
  await activate(button(page, "View"));
  await activate(link(page.getByRole("dialog"), "Done"));
  await activate(button(page, "Grant"));
  await activate(button(page, "Confirm and save"));
  expect(await rolecall.decide("ben", "feature", "create_team")).toBe("allowed");
});
