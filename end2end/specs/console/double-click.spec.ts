// A double click does its work once, and its answer is seen.

import { setTimeout } from "node:timers/promises";

import type { Locator, Page } from "@playwright/test";
import { TOTP } from "otpauth";

import { button, field, fillIn, heading, propose, toggle } from "../../support/controls";
import { expect, test } from "../../support/fixtures";
import { PASSWORD } from "../../support/rolecall";

/** Clicks again while the answer to the first click is on its way, and expects that both were sent. */
async function doubleClick(control: Locator): Promise<void> {
  const page = control.page();
  await control.scrollIntoViewIfNeeded();
  const box = await control.boundingBox();
  const network = await page.context().newCDPSession(page);
  const [x, y] = [(box?.x ?? 0) + 8, (box?.y ?? 0) + 8];
  await network.send("Network.emulateNetworkConditions", { offline: false, latency: 600, downloadThroughput: -1, uploadThroughput: -1 });
  let posts = 0;
  page.on("request", (request) => (posts += Number(request.method() === "POST")));
  // Playwright's own mouse would wait for the first answer.
  const click = () =>
    (["mousePressed", "mouseReleased"] as const).map((type) => network.send("Input.dispatchMouseEvent", { type, x, y, button: "left", clickCount: 1 }));
  // Until the first is sent, a second click would only replace it.
  const first = page.waitForRequest((request) => request.method() === "POST");
  const again = first.then(() => setTimeout(120)).then(() => Promise.all(click()));
  await Promise.all([page.waitForEvent("load"), again, ...click()]);
  await network.detach();
  expect(posts).toBe(2);
}

const shownSecret = (page: Page) => page.getByRole("status").getByRole("textbox").inputValue();

test("saving, confirming a deletion and creating each happen once @main", async ({ page, open, rolecall }) => {
  await open("roles/sales/settings");
  await field(page, "Description").fill("Once.");
  await doubleClick(button(page, "Save changes"));
  await expect(page.getByRole("status")).toContainText("Saved");

  await open("roles/sales/features");
  await toggle(page, "Create a team").check();
  await propose(button(page, "Save changes"));
  await doubleClick(button(page, "Confirm and save"));
  await expect(page.getByRole("status")).toContainText("Saved");

  await open("teams?dialog=new");
  await field(page, "Name").fill("Once");
  await doubleClick(button(page.getByRole("dialog"), "Create team"));
  await expect(heading(page)).toHaveText("Once");
  expect((await rolecall.exported()).teams).toHaveLength(1);

  await open("teams/once?dialog=delete");
  await doubleClick(page.getByRole("dialog").getByRole("button"));
  await expect(page.getByText(/Review changes|Deleted/).first()).toBeVisible();
});

test("what is shown once is shown, and a link that is used up lets its owner in @main", async ({ page, open, rolecall }) => {
  await open("account?dialog=new-token");
  await field(page, "Name").fill("Once");
  await doubleClick(button(page.getByRole("dialog"), "Create token"));
  expect(await rolecall.statusFor(await shownSecret(page), "account")).toBe(200);
  await expect(page.getByRole("row").filter({ hasText: "Once" })).toHaveCount(1);

  await open("invitations/new");
  await field(page, "Emails").fill("kim@acme.example");
  await doubleClick(button(page, "Send invitations"));
  const invitation = await shownSecret(page);
  await page.context().clearCookies();
  await page.goto(invitation);
  await fillIn(page, { "Your name": "Kim", Password: PASSWORD });
  await doubleClick(button(page, "Accept invitation"));
  await expect(heading(page)).toHaveText("My access");
});

test("a new password and a second factor are confirmed, though each renews the session @main", async ({ page, open }) => {
  const next = `${PASSWORD} again`;
  await open("account?dialog=password", { as: "ana" });
  await fillIn(page, { "Current password": PASSWORD, "New password": next });
  await doubleClick(button(page.getByRole("dialog"), "Change password"));
  await expect(page.getByRole("status")).toContainText("password");

  await propose(page.getByRole("link", { name: "Set up second factor" }));
  const secret = (await page.locator("[data-key]").innerText()).replaceAll(" ", "");
  await fillIn(page, { Code: new TOTP({ secret }).generate(), "Current password": next });
  await doubleClick(button(page, "Turn it on"));
  await expect(page.getByRole("list", { name: "Recovery codes" }).getByRole("listitem")).toHaveCount(10);
});
