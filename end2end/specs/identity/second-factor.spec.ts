import type { Page } from "@playwright/test";
import jsQR from "jsqr";
import { type TOTP, URI } from "otpauth";

import { button, confirm, field, fillIn, heading, link, press, signIn } from "../../support/controls";
import { expect, test } from "../../support/fixtures";
import { PASSWORD } from "../../support/rolecall";

/** Reads the QR code from its pixels on screen, as a phone would. `reader` is a page that can run script. */
async function scan(page: Page, reader: Page): Promise<TOTP> {
  const picture = (await page.getByRole("img", { name: "QR code" }).screenshot()).toString("base64");
  const { pixels, width, height } = await reader.evaluate(async (picture) => {
    const image = await createImageBitmap(new Blob([Uint8Array.from(atob(picture), (c) => c.charCodeAt(0))]));
    const canvas = new OffscreenCanvas(image.width, image.height).getContext("2d");
    canvas?.drawImage(image, 0, 0);
    const pixels = [...(canvas?.getImageData(0, 0, image.width, image.height).data ?? [])].join();
    return { pixels, width: image.width, height: image.height };
  }, picture);
  return URI.parse(jsQR(Uint8ClampedArray.from(pixels.split(","), Number), width, height)?.data ?? "") as TOTP;
}

async function verify(page: Page, code: string): Promise<void> {
  await field(page, "Code").fill(code);
  await press(button(page, "Verify"));
}

test("set up from the QR code, then sign in with a code and with a recovery code", async ({ page, open, visitor }) => {
  await open("account", { as: "ana" });
  await press(link(page, "Set up second factor"));
  const app = await scan(page, visitor);
  expect([app.issuer, app.label]).toEqual(["Rolecall Acme", "ana@acme.example"]);
  await fillIn(page, { Code: "12345", "Current password": PASSWORD });
  await confirm(page, "Turn it on");
  await expect(field(page, "Code")).toHaveAccessibleDescription(/not right/);
  await fillIn(page, { Code: app.generate(), "Current password": PASSWORD });
  await confirm(page, "Turn it on");
  const codes = await page.getByRole("list", { name: "Recovery codes" }).getByRole("listitem").allInnerTexts();
  expect(codes).toHaveLength(10);

  const account = page.url().split("?")[0];
  for (const code of [app.generate({ timestamp: Date.now() + 30_000 }), codes[0]]) {
    await press(button(page, "Sign out"));
    await page.goto(account);
    await signIn(page, "ana@acme.example", PASSWORD);
    await verify(page, code);
    await expect(heading(page)).toHaveText("Account");
  }
  await expect(page.getByRole("main")).toContainText("9 recovery codes left");
  await press(link(page, "Remove"));
  await field(page, "Code").fill(codes[1]);
  await confirm(page, "Remove", "Removed your second factor");
});

test("once required, it is set up at sign-in, and only another Admin can clear it @main", async ({ page, open, rolecall }) => {
  await open("settings/second-factor");
  await press(link(page, "Require"));
  await confirm(page, "Require", "needs a second factor");
  await press(button(page, "Sign out"));
  await signIn(page, "admin@acme.example", PASSWORD);
  const secret = (await page.locator("[data-key]").innerText()).replaceAll(" ", "");
  await verify(page, URI.parse(`otpauth://totp/typed?secret=${secret}`).generate());
  await expect(heading(page)).toHaveText("Your second factor is set up");
  await press(link(page, "Continue"));
  await page.goto(`${rolecall.url}/o/acme/members/admin`);
  await expect(link(page, "Manage it in your account")).toBeVisible();
  await expect(link(page, "Clear second factor")).toHaveCount(0);
  await rolecall.call("admin", "PUT users/ben/org-roles", { org_roles: ["admin"] });
  await rolecall.call("ben", "DELETE users/admin/second-factor");
  await page.reload();
  await signIn(page, "admin@acme.example", PASSWORD);
  await expect(heading(page)).toHaveText("Set up a second factor");
});
