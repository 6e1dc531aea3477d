import type { Page } from "@playwright/test";

import { button, confirm, field, heading, link, pick, press, signIn } from "../../support/controls";
import { expect, test } from "../../support/fixtures";
import { PASSWORD } from "../../support/rolecall";

const ANA = "ana@acme.example";
const NEW_PASSWORD = "a different set of words";

async function setPassword(visitor: Page, url: string): Promise<void> {
  await visitor.goto(url);
  await expect(field(visitor, "Email")).toHaveValue(ANA);
  await field(visitor, "New password").fill(NEW_PASSWORD);
  await press(button(visitor, "Set password"));
  await expect(heading(visitor)).toHaveText("My access");
}

test("a forgotten password is replaced by mail, which signs others out @main", async ({
  page,
  open,
  rolecall,
  mailbox,
  visitor,
}) => {
  await open("me", { as: "ana", flags: mailbox.flags });
  const answers = new Set<string>();
  for (const email of ["nobody@acme.example", ANA]) {
    await visitor.goto(rolecall.url);
    await press(link(visitor, "Forgot password?"));
    await field(visitor, "Email").fill(email);
    await press(button(visitor, "Send the link"));
    answers.add(await visitor.getByRole("main").innerText());
  }
  expect([...answers]).toEqual([expect.stringContaining("Check your mail")]);

  const email = await mailbox.emailTo(ANA);
  await setPassword(visitor, email.link);
  expect(mailbox.emails).toHaveLength(1);
  expect((await visitor.goto(email.link))?.status()).toBe(404);
  await page.reload();
  await signIn(page, ANA, PASSWORD);
  await expect(page.getByRole("alert")).toBeVisible();
  await signIn(page, ANA, NEW_PASSWORD);
  await expect(heading(page)).toHaveText("My access");
});

test("with no mail server an Admin passes a reset link on @main", async ({ page, open, visitor }) => {
  await open("forgot-password");
  await expect(page.getByRole("main")).toContainText("Ask an Admin of Acme");
  await open("members");
  await pick(page, "Ana", "Reset sign-in");
  await confirm(page, "Make a reset link", "Made a reset link for Ana");
  await setPassword(visitor, await field(page, "Reset link").inputValue());
});

test("a Manager has a reset link mailed, and never sees it", async ({ page, open, mailbox }) => {
  await open("members/ana", { as: "manager", flags: mailbox.flags });
  await pick(page, "Ana", "Reset sign-in");
  await confirm(page, "Make a reset link", `on its way to ${ANA}`);
  const secret = (await mailbox.emailTo(ANA)).link.split("/reset/")[1];
  expect(await page.content()).not.toContain(secret);
});

test("with no mail server a Manager is told who can reset, and offered nothing that fails", async ({ page, open }) => {
  await open("members/ana", { as: "manager" });
  await pick(page, "Ana", "Reset sign-in");
  await expect(page.getByRole("dialog")).toContainText("only an Admin may see a reset link");
  await expect(page.getByRole("dialog").getByRole("button")).toHaveCount(0);
});
