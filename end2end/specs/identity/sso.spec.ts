import type { Page } from "@playwright/test";

import { button, confirm, expectRefused, fact, field, fillIn, heading, link, press, signIn } from "../../support/controls";
import { expect } from "../../support/fixtures";
import { acme, user, withTeam } from "../../support/organization";
import { CLIENT, type IdentityProvider, newKey, signInThere, test } from "../../support/provider";
import { PASSWORD, type Rolecall } from "../../support/rolecall";

const flags = ["--allow-upstream", "localhost"];
const signInPage = (rolecall: Rolecall) => `${rolecall.url}/o/acme/sign-in`;
const signedIn = (page: Page) => page.getByRole("complementary");

/** From the Single sign-on tab. */
async function connect(page: Page, provider: IdentityProvider, secret = CLIENT.secret): Promise<void> {
  provider.register(await fact(page, "Redirect URL").locator("code").innerText());
  await press(link(page, "Connect"));
  await fillIn(page, { Issuer: provider.issuer, "Client id": CLIENT.id, "Client secret": secret });
  await confirm(page, "Save");
}

async function arrive(page: Page, rolecall: Rolecall, subject: string): Promise<void> {
  await page.context().clearCookies();
  await page.goto(signInPage(rolecall));
  await signInThere(page, subject);
}

async function expectTurnedAway(page: Page, rolecall: Rolecall, why: string): Promise<void> {
  await expect(heading(page)).toHaveText("Single sign-on did not work");
  await expect(page.getByRole("alert")).toContainText(why);
  expect((await page.request.get(`${rolecall.url}/o/acme/me`, { maxRedirects: 0 })).status()).toBe(303);
}

test("connect, test, require and undo @main", async ({ page, open, provider, rolecall, visitor }) => {
  await open("settings/sso", { flags });
  await connect(page, provider);
  await expect(button(page, "Require")).toBeDisabled();
  expect(await rolecall.call("admin", "PUT sso/required", { required: true })).toMatchObject({ status: 409 });

  // A test as someone else proves the settings, and not that an Admin can get in.
  await signInThere(page, "ben", "Test sign-in");
  await expect(page.getByRole("dialog")).toContainText("This would sign in Ben (ben@acme.example), found by their email.");
  await press(link(page, "Done"));
  await expect(signedIn(page)).toContainText("admin@acme.example");
  expect(await rolecall.call("admin", "GET users/ben/sign-in")).toMatchObject({ sso: false });
  await arrive(visitor, rolecall, "member");
  expect((await rolecall.call("admin", "PUT sso/required", { required: true })).detail).toContain("would lock them all out");
  await expect(button(page, "Require")).toBeDisabled();
  await signInThere(page, "admin", "Test sign-in");
  await press(link(page, "Done"));
  await expect(page.getByRole("main")).toContainText("It works: someone has signed in with these settings");
  expect(Object.fromEntries(provider.requests[0])).toMatchObject({ code_challenge_method: "S256", response_type: "code" });

  await rolecall.run(["password", "set", "ana"], PASSWORD);
  await visitor.goto(signInPage(rolecall));
  await signIn(visitor, "ana@acme.example", PASSWORD);
  const { url: resetLink } = await rolecall.call("admin", "POST users/ben/reset-link");
  await press(link(page, "Require"));
  await confirm(page, "Require", "Single sign-on is required");
  await visitor.goto(`${rolecall.url}/o/acme/teams`);
  await expect(field(visitor, "Password")).toHaveCount(0);
  const form = { email: "ana@acme.example", password: PASSWORD };
  for (const url of [signInPage(rolecall), resetLink]) expect((await visitor.request.post(url, { form })).status()).toBe(403);
  await signInThere(visitor, "ana");
  await expect(heading(visitor)).toHaveText("Teams");
  expect(await rolecall.call("admin", "DELETE sso")).toMatchObject({ status: 409 });

  await rolecall.run(["sso", "allow-passwords"]);
  await visitor.goto(signInPage(rolecall));
  await signIn(visitor, "ana@acme.example", PASSWORD);
  await expect(heading(visitor)).toHaveText("My access");
  const told = [await rolecall.call("admin", "GET sso"), await rolecall.call("admin", "GET audit"), await rolecall.exported()];
  expect(JSON.stringify(told)).not.toContain("odd:characters");
});

test("a bad answer is refused with its cause", async ({ page, open, provider, rolecall, visitor }) => {
  await open("settings/sso", { flags });
  await connect(page, provider);
  for (const [forged, why] of [
    [{ nonce: "another" }, "nonce of another sign-in"],
    [{ iss: "https://other.example" }, "another issuer"],
    [{ aud: "another-client" }, "another audience"],
    [{ aud: [CLIENT.id, "3001"], azp: "3001" }, "another audience"],
    [{ aud: [CLIENT.id, "3001"] }, "another audience"],
    [{ exp: 1_000_000_000 }, "has expired"],
    [{ email: "ana@acme.example", email_verified: false }, "unverified"],
  ] as const) {
    provider.forged = forged;
    await arrive(visitor, rolecall, "ana");
    await expectTurnedAway(visitor, rolecall, why);
  }
  Object.assign(provider, { forged: {}, strangersKey: newKey() });
  await arrive(visitor, rolecall, "ana");
  await expectTurnedAway(visitor, rolecall, "not signed with one of the provider's keys");

  const state = provider.requests.at(-1)?.get("state");
  for (const [query, why] of [
    ["state=another&code=x", "state is not that of a sign-in begun in this browser"],
    [`state=${state}&code=x&iss=https://other.example`, "another issuer"],
    [`state=${state}&error=access_denied&error_description=<b>Not+assigned`, "“access_denied”: “<b>Not assigned”"],
    [`state=${state}&code=x`, "“invalid_grant”: “grant request is invalid”"],
  ]) {
    await visitor.goto(`${rolecall.url}/o/acme/sso/callback?${query}`);
    await expectTurnedAway(visitor, rolecall, why);
  }
  provider.strangersKey = undefined;
  await arrive(visitor, rolecall, "ana");
  await expect(signedIn(visitor)).toContainText("ana@acme.example");
});

test("a vouched email links an account once @main", async ({ page, open, provider, rolecall, visitor }) => {
  await open("settings/sso", { flags, org: acme({ users: [user("gone", { active: false })] }) });
  await connect(page, provider);
  provider.accounts = {
    unverified: { email: "ana@acme.example", email_verified: false },
    unmarked: { email: "ana@acme.example" },
    first: { email: "ANA@acme.example", email_verified: true },
    second: { email: "ana@acme.example", email_verified: true },
  };
  await arrive(visitor, rolecall, "first");
  await expect(signedIn(visitor)).toContainText("ana@acme.example");
  for (const [subject, why] of [
    ["unverified", "as unverified"],
    ["unmarked", "does not say"],
    ["second", "linked to another identity"],
    ["stranger", "is not a member"],
    ["gone", "deactivated"],
  ]) {
    await arrive(visitor, rolecall, subject);
    await expectTurnedAway(visitor, rolecall, why);
  }

  // Once linked, the user is found by subject, even if the email or the provider's keys change.
  provider.accounts.first.email = "admin@acme.example";
  provider.register(await fact(page, "Redirect URL").locator("code").innerText());
  await arrive(visitor, rolecall, "first");
  await expect(signedIn(visitor)).toContainText("ana@acme.example");
  await open("members/ana");
  await press(link(page, "Unlink"));
  await confirm(page, "Unlink", "Unlinked");
  await arrive(visitor, rolecall, "second");
  await expect(signedIn(visitor)).toContainText("ana@acme.example");

  // Entra's own claim for a verified email.
  provider.forged = { email: "ben@acme.example", xms_edov: true };
  await arrive(visitor, rolecall, "unmarked");
  await expect(signedIn(visitor)).toContainText("ben@acme.example");
});

test("an invitee joins, and an inviter keeps no way in @main", async ({ page, open, mailbox, provider, rolecall, visitor }) => {
  await open("settings/sso", { flags: [...flags, ...mailbox.flags], org: withTeam() });
  await connect(page, provider);
  const invite = async (inviter: string, name: string, roles: string[] = []) =>
    (await rolecall.call(inviter, "POST invitations", { email: `${name}@acme.example`, roles })).url;
  provider.accounts.dee = { email: "dee@acme.example", email_verified: true, name: "Dee Ray" };
  await visitor.goto(await invite("admin", "dee", ["sales"]));
  await signInThere(visitor, "dee");
  expect(await rolecall.user("dee@acme.example")).toMatchObject({ name: "Dee Ray", roles: ["sales"] });

  // Only Eli's link was seen by an inviter who is no Admin.
  await invite("manager", "gus");
  const links = { eli: await invite("manager", "eli"), fay: await invite("admin", "fay"), gus: (await mailbox.emailTo("gus@acme.example")).link };
  const tokens: Record<string, string> = {};
  for (const [name, url] of Object.entries(links)) {
    await visitor.goto(url);
    await field(visitor, "Password").fill(PASSWORD);
    await press(button(visitor, "Accept invitation"));
    tokens[name] = await rolecall.tokenOf(`${name}@acme.example`);
  }
  await signInThere(page, "eli", "Test sign-in");
  expect(await rolecall.statusFor(tokens.eli, "account")).toBe(200);
  await open("settings/sso?dialog=require");
  await expect(page.getByRole("dialog")).toContainText(/1 member joined with a link .* of which they have 1 now/);

  for (const name of ["fay", "gus", "eli"]) {
    await arrive(visitor, rolecall, name);
    expect(await rolecall.statusFor(tokens[name], "account")).toBe(name === "eli" ? 401 : 200);
  }
  await expect(visitor.getByRole("main")).toContainText("password, second factor and personal tokens have been cleared");
  await page.goto(signInPage(rolecall));
  await signIn(page, "eli@acme.example", PASSWORD);
  await expect(page.getByRole("alert")).toContainText("wrong");
});

test("nothing that is not used can stop a sign-in", async ({ page, open, provider, rolecall, visitor }) => {
  await open("settings/sso", { flags });
  provider.wantsSecretPosted = true;
  provider.oddities = { expires_in: "soon", token_type: 7, subject_types_supported: null, op_tos_uri: "", updated_at: "Wed Apr 04" };
  await connect(page, provider);
  const unread = { updated_at: "Wed Apr 04 18:45:44 CEST 2018", auth_time: "now", address: "Here", amr: "pwd", nickname: "\ud83d" };
  provider.forged = { ...unread, aud: [CLIENT.id, "3001"], azp: CLIENT.id };
  await arrive(visitor, rolecall, "ana");
  await expect(signedIn(visitor)).toContainText("ana@acme.example");
});

test("an unverified email gets in by its domain or by its external id @postgres", async ({ page, open, provider, rolecall, visitor }) => {
  await open("settings/sso", { flags });
  await connect(page, provider);
  const expectOutcome = async (subject: string, email: string, outcome: string) => {
    provider.accounts[subject] = { email, email_verified: false, name: "Zoë Ray" };
    await arrive(visitor, rolecall, subject);
    if (outcome.includes("@")) await expect(signedIn(visitor)).toContainText(outcome);
    else await expectTurnedAway(visitor, rolecall, outcome);
  };
  const [LONG, UNVERIFIED] = ["00u1abcdefghijklmnop", "its domain is not one that an Admin has trusted"];
  for (const [id, externalId] of [["ana", LONG], ["ben", "1001"], ["security", `${LONG}s`], ["member", "by.address@acme.example"]]) {
    await rolecall.scim(`PUT Users/${id}`, { userName: `${id}@acme.example`, externalId });
  }
  await expectOutcome(LONG, "renamed@acme.example", "ana@acme.example");
  await expectOutcome("1001", "stranger@acme.example", UNVERIFIED);
  await expectOutcome("1001", "ben@acme.example", "ben@acme.example");
  await expectOutcome(`${LONG}s`, "security@acme.example", UNVERIFIED);
  await expectOutcome("by.address@acme.example", "by.address@acme.example", UNVERIFIED);

  await press(link(page, "Change"));
  await field(page, "Trusted domains").fill("@ACME.example; bücher.example");
  await field(page, "Unknown people of those domains").selectOption("sales");
  await confirm(page, "Save", "Saved");
  await expectOutcome("by.address@acme.example", "manager@acme.example", "your id at the provider is another");
  await expectOutcome("m", "manager@acme.example", "manager@acme.example");
  await expectOutcome("x", "x@sub.acme.example", UNVERIFIED);
  await expectOutcome("z", "Zoe@bücher.example", "zoe@bücher.example");
  expect(await rolecall.user("zoe@bücher.example")).toMatchObject({ name: "Zoë Ray", roles: ["sales"], org_roles: [] });

  expect(JSON.stringify(await rolecall.call("admin", "DELETE roles/sales?dry_run=true"))).toContain("will stop creating accounts");
  await rolecall.call("admin", "DELETE roles/sales");
  await rolecall.call("admin", "POST roles", { id: "sales", name: "Another" });
  await expectOutcome("y", "yan@acme.example", "is not a member");
});

test("wrong settings say what is wrong", async ({ page, open, provider, rolecall, visitor }) => {
  await open("settings/sso", { flags });
  await connect(page, provider, "not the secret");
  await arrive(visitor, rolecall, "ana");
  await expectTurnedAway(visitor, rolecall, "client id or secret");

  await press(link(page, "Edit"));
  for (const [issuer, why] of [
    [provider.issuer.replace("localhost", "127.0.0.1"), /loopback address, which is refused/],
    [`${provider.issuer}/`, /names another issuer/],
    [`${provider.issuer}/tenant`, /404/],
    ["localhost", /not an https URL/],
  ] as const) {
    await field(page, "Issuer").fill(issuer);
    await confirm(page, "Save");
    await expectRefused(field(page, "Issuer"), issuer, why);
  }
  await fillIn(page, { Issuer: provider.issuer, "Client id": "another" });
  await confirm(page, "Save", "Saved");
  await expect(fact(page, "Client secret")).toHaveText("None");
});
