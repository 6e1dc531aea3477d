import type { Page } from "@playwright/test";

import {
  button,
  checkbox,
  confirm,
  expectRefused,
  fact,
  field,
  fillIn,
  heading,
  link,
  press,
  row,
} from "../../support/controls";
import { expect, test } from "../../support/fixtures";
import { acme, user, withTeam } from "../../support/organization";
import { PASSWORD } from "../../support/rolecall";

const ORG = withTeam({ roles: [{ id: "support", invitable: true, features: ["create_team"] }] });
const NOOR = "noor@acme.example";

async function invite(page: Page, emails: string): Promise<void> {
  await field(page, "Emails").fill(emails);
  await press(button(page, "Send invitations"));
}

async function accept(visitor: Page, url: string): Promise<void> {
  await visitor.goto(url);
  await fillIn(visitor, { "Your name": "Noor Haddad", Password: PASSWORD });
  await press(button(visitor, "Accept invitation"));
  await expect(heading(visitor)).toHaveText("My access");
}

async function expectDead(visitor: Page, url: string): Promise<void> {
  await visitor.goto(url);
  await expect(visitor.getByRole("main")).toContainText("Ask for a new one");
  await expect(field(visitor, "Password")).toHaveCount(0);
}

test("a Manager's invitation arrives by mail and gives exactly what was chosen @main", async ({
  page,
  open,
  rolecall,
  mailbox,
  visitor,
}) => {
  await open("members", { org: ORG, as: "manager", flags: mailbox.flags });
  await press(link(page, "Invite"));
  for (const name of ["Analytics", "Support", "Growth"]) await checkbox(page, name).check();
  await invite(page, NOOR);
  await expect(page.getByRole("status")).toContainText("Invited 1 user");

  const email = await mailbox.emailTo(NOOR);
  expect(email.subject).toBe("You are invited to Acme");
  expect(email.text).toContain("Manager (manager@acme.example) has invited you");
  await visitor.goto(email.link);
  await expect(heading(visitor)).toHaveText("Join Acme");
  await fillIn(visitor, { "Your name": "Noor Haddad", Password: "short" });
  await press(button(visitor, "Accept invitation"));
  await expectRefused(field(visitor, "Password"), "", /characters/);
  await expect(field(visitor, "Your name")).toHaveValue("Noor Haddad");

  await accept(visitor, email.link);
  await expect(fact(visitor, "Organization roles")).toHaveText(/^(Member|Analytics){2}$/);
  await expect(fact(visitor, "Custom roles")).toHaveText("EveryoneSupport");
  await expect(fact(visitor, "Teams")).toHaveText("Growth");
  const noor = await rolecall.user(NOOR);
  expect(noor).toMatchObject({ org_roles: ["analytics"], roles: ["support"], teams: { growth: "member" } });
  expect(await rolecall.decide(NOOR, "feature", "create_team")).toBe("allowed");
  await expectDead(visitor, email.link);
  await open("invitations");
  await expect(page.getByText("No pending invitations")).toBeVisible();
});

test("many emails each get a link of their own, and a bounce is shown", async ({ page, open, mailbox }) => {
  mailbox.unknown.add("gone@acme.example");
  await open("invitations/new", { flags: mailbox.flags });
  await invite(page, `a@acme.example b@acme.example;\n"Lee, Cy" <c@acme.example>, A@acme.example,gone@acme.example`);
  await expect(page.getByRole("status")).toContainText("Invited 4 users");
  for (const email of ["a@acme.example", "b@acme.example", "c@acme.example"]) {
    await expect(field(page, email)).toHaveValue((await mailbox.emailTo(email)).link);
  }
  expect(new Set(mailbox.emails.map(({ link }) => link)).size).toBe(3);
  await expect(async () => {
    await open("invitations");
    expect(await row(page, "gone@").textContent()).toContain("Not delivered");
  }).toPass({ timeout: 10_000 });
});

test("bad emails are all named, the input is kept, and nobody is invited @main", async ({ page, open }) => {
  await open("invitations/new", { org: ORG });
  const chosen = ["Developer", "Sales", "Growth"];
  for (const name of chosen) await checkbox(page, name).check();
  const typed = `${NOOR}, not-an-email\nana@acme.example`;
  await invite(page, typed);
  await expectRefused(field(page, "Emails"), typed, /not-an-email/);
  await expect(page.getByRole("main")).toContainText("“ana@acme.example” is already a member");
  for (const name of chosen) await expect(checkbox(page, name)).toBeChecked();
  await open("invitations");
  await expect(page.getByText("No pending invitations")).toBeVisible();
});

test("with no mail server the link is copied, and works", async ({ page, context, open, visitor }) => {
  await context.grantPermissions(["clipboard-read", "clipboard-write"]);
  await open("invitations/new", { as: "manager" });
  await invite(page, NOOR);
  await button(page, "Copy").click();
  await expect(button(page, "Copied")).toBeVisible();
  await accept(visitor, await page.evaluate(() => navigator.clipboard.readText()));
});

test("resending replaces the link, and revoking ends it @main", async ({ page, open, visitor }) => {
  await open("invitations/new");
  await invite(page, NOOR);
  const first = await field(page, NOOR).inputValue();
  await invite(page, NOOR);
  await expectRefused(field(page, "Emails"), NOOR, /already has an invitation/);

  await open("invitations");
  await press(link(row(page, NOOR), "Resend"));
  await confirm(page, "Resend", "Made a new link");
  const second = await field(page, NOOR).inputValue();
  await expectDead(visitor, first);
  await visitor.goto(second);
  await expect(heading(visitor)).toHaveText("Join Acme");

  await press(link(row(page, NOOR), "Revoke"));
  await confirm(page, "Revoke", `Revoked the invitation of ${NOOR}`);
  await expectDead(visitor, second);
});

test("what a Manager may not give is locked, and says why", async ({ page, open }) => {
  await open("invitations/new", { org: ORG, as: "manager" });
  for (const name of ["Admin You may not assign", "Security You may not", "Sales Not marked", "Everyone Everyone"]) {
    await expect(checkbox(page, name)).toBeDisabled();
  }
  await expect(checkbox(page, "Support")).toBeEnabled();
});

test("an invitation dies with its sender's authority", async ({ page, open, rolecall, visitor }) => {
  await open("invitations/new", { as: "manager" });
  await invite(page, NOOR);
  await rolecall.apply(acme({ users: [user("manager", { org_roles: [] })] }));
  await expectDead(visitor, await field(page, NOOR).inputValue());
});

test("in single role mode an invitation gives the default role unless told otherwise", async ({ page, open }) => {
  await open("invitations/new", { org: acme({ organization: { role_mode: "single" } }) });
  await expect(field(page, "Custom role")).toHaveValue("default");
  await field(page, "Custom role").selectOption({ label: "Sales" });
  await invite(page, NOOR);
  await open("invitations");
  await expect(row(page, NOOR)).toContainText("Sales");
});

test("the badge of a plain invitation is as wide as its word", async ({ page, open, visitor }) => {
  await open("invitations/new");
  await invite(page, NOOR);
  await visitor.goto(await field(page, NOOR).inputValue());
  expect((await visitor.getByText("Member", { exact: true }).boundingBox())?.width).toBeLessThan(100);
});
