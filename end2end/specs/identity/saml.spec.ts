import { type APIRequestContext, type Page, request as requests } from "@playwright/test";

import { button, confirm, expectRefused, fact, field, heading, link, press } from "../../support/controls";
import { expect } from "../../support/fixtures";
import type { Rolecall } from "../../support/rolecall";
import { type AnswerOptions, type Pysaml2, base64, test } from "../../support/saml";

const flags = ["--allow-upstream", "localhost"];
const SIGNATURE = /<(\w+):Signature\b.*<\/\1:Signature>/s;
const ASSERTION = /<(\w+):Assertion\b.*<\/\1:Assertion>/s;

async function connect(rolecall: Rolecall, provider: Pysaml2): Promise<void> {
  const settings = { metadata: await provider.metadata(), trusted_domains: ["acme.example"] };
  expect(await rolecall.call("admin", "PUT sso/saml", settings)).toMatchObject({ client_id: null });
}

async function leaveForProvider(page: Page, rolecall: Rolecall): Promise<void> {
  await page.goto(`${rolecall.url}/o/acme/teams`);
  await press(link(page, "Sign in with single sign-on"));
}

/** A browser without pages, so that an answer can be changed on its way. */
class Courier {
  constructor(
    private readonly home: string,
    private readonly cookies: APIRequestContext,
  ) {}

  static async to(rolecall: Rolecall): Promise<Courier> {
    return new Courier(`${rolecall.url}/o/acme`, await requests.newContext());
  }

  async begin(): Promise<string> {
    const { location } = (await this.cookies.get(`${this.home}/sso`, { maxRedirects: 0 })).headers();
    return new URL(location).searchParams.get("SAMLRequest") ?? "";
  }

  /** The email of whoever is then signed in, or else the page that says why nobody is. */
  async deliver(answer: string): Promise<string> {
    const headers = { "sec-fetch-site": "cross-site" };
    const page = await this.cookies.post(`${this.home}/sso/acs`, { form: { SAMLResponse: base64(answer) }, headers });
    const account = await this.cookies.get(`${this.home}/account`, { maxRedirects: 0 });
    return account.ok() ? (/[\w.]+@acme\.example/.exec(await account.text())?.[0] ?? "") : page.text();
  }
}

test("connect from a file, test, require and sign in @main", async ({ page, open, pysaml2, rolecall, visitor }) => {
  await open("settings/sso", { flags });
  await pysaml2.start(rolecall);
  await press(link(page, "Connect with SAML"));
  await field(page, "Metadata URL").fill(`${rolecall.url}/o/acme/sso/metadata`.replace("127.0.0.1", "localhost"));
  await confirm(page, "Save");
  await expect(field(page, "Metadata URL")).toHaveAccessibleDescription(/no SAML 2.0 identity provider/);
  const buffer = Buffer.from(`\ufeff${await pysaml2.metadata()}`, "utf16le");
  await field(page, "Metadata file").setInputFiles({ name: "idp.xml", mimeType: "text/xml", buffer });
  await confirm(page, "Save", "Saved");
  await expect(fact(page, "Trusted domains")).toHaveText("acme.example");

  pysaml2.user = "admin";
  await press(link(page, "Test sign-in"));
  await press(button(page, "Return"));
  await expect(page.getByRole("dialog")).toContainText("This would sign in Admin (admin@acme.example)");
  await press(link(page, "Done"));
  await press(link(page, "Require"));
  await confirm(page, "Require", "Single sign-on is required");

  pysaml2.user = "ana";
  await leaveForProvider(visitor, rolecall);
  await press(button(visitor, "Return"));
  await expect(heading(visitor)).toHaveText("Teams");
  await expect(visitor.getByRole("complementary")).toContainText("ana@acme.example");

  await press(link(page, "Change"));
  await field(page, "Trusted domains").fill("other.example");
  await confirm(page, "Save");
  await expect(page.getByRole("alert")).toContainText("this would lock them all out");
  await field(page, "Trusted domains").fill("*.acme.example");
  await confirm(page, "Save");
  await expectRefused(field(page, "Trusted domains"), "*.acme.example", /is not a domain/);
});

test("a provider that takes only posted requests", async ({ open, pysaml2, rolecall, visitor }) => {
  await open("settings/sso");
  pysaml2.needsPost = true;
  await pysaml2.start(rolecall);
  await connect(rolecall, pysaml2);
  await leaveForProvider(visitor, rolecall);
  await press(button(visitor, "Continue"));
  await press(button(visitor, "Return"));
  await expect(heading(visitor)).toHaveText("Teams");
});

test("SimpleSAMLphp signs someone in twice, each time under another transient id", async ({ open, simpleSamlPhp, rolecall, visitor }) => {
  await open("settings/sso", { flags });
  const settings = { metadata_url: await simpleSamlPhp(rolecall), trusted_domains: ["acme.example"] };
  expect(await rolecall.call("admin", "PUT sso/saml", settings)).toMatchObject({ issuer: "urn:example:simplesamlphp" });
  for (let round = 0; round < 2; round++) {
    await visitor.context().clearCookies();
    await leaveForProvider(visitor, rolecall);
    await visitor.locator("#username").fill("ana");
    await visitor.locator("#password").fill("secret");
    await visitor.locator("#password").press("Enter");
    await expect(heading(visitor)).toHaveText("Teams");
    await expect(visitor.getByRole("complementary")).toContainText("ana@acme.example");
  }
});

test("an answer counts once, in the browser that asked, with either key of a rollover @postgres", async ({ open, pysaml2, rolecall }) => {
  await open("settings/sso");
  await pysaml2.start(rolecall);
  await connect(rolecall, pysaml2);
  const signIn = async (options: AnswerOptions) => {
    const courier = await Courier.to(rolecall);
    return courier.deliver(await pysaml2.answer(await courier.begin(), options));
  };
  for (const signed of [["response"], ["response", "assertion"]] as AnswerOptions["signed"][]) {
    expect(await signIn({ signed })).toBe("ana@acme.example");
  }
  for (const [published, refusedKey] of [[[0], 1], [[0, 1], -1], [[1], 0]] as [number[], number][]) {
    pysaml2.published = published;
    await connect(rolecall, pysaml2);
    // The link outlasts each change, so the other email is not looked at.
    for (const key of [0, 1]) {
      expect(await signIn({ key, email: "ben@acme.example" })).toContain(key === refusedKey ? "not signed with a certificate" : "ana@acme.example");
    }
  }

  const [asker, thief] = [await Courier.to(rolecall), await Courier.to(rolecall)];
  const answer = await pysaml2.answer(await asker.begin(), { key: 1 });
  await thief.begin();
  expect(await thief.deliver(answer)).toContain("not that of a sign-in begun in this browser");
  expect(await asker.deliver(answer)).toContain("has been used before");
});

test("an unsigned, altered, wrapped, misdirected or stale answer is refused", async ({ open, pysaml2, rolecall }) => {
  await open("settings/sso");
  await pysaml2.start(rolecall);
  await connect(rolecall, pysaml2);
  const courier = await Courier.to(rolecall);
  const request = await courier.begin();
  const past = "2020-01-01T00:00:00Z";
  for (const [options, why] of [
    [{ signed: [] }, "is not signed"],
    [{ sha1: true }, "have the provider use SHA-256"],
    [{ encrypted: true }, "is encrypted"],
    [{ edits: [["(:Audience>)http", "\\1urn:other:http"]] }, "another audience"],
    [{ edits: [["<\\w+:AudienceRestriction>.*</\\w+:AudienceRestriction>", ""]] }, "another audience"],
    [{ edits: [['Recipient="[^"]*', 'Recipient="https://other.example']] }, "is addressed to"],
    [{ edits: [['Destination="[^"]*', 'Destination="https://other.example']] }, "is addressed to"],
    [{ edits: [["/metadata(</\\w+:Issuer>)", "/other\\1"]] }, "another issuer"],
    [{ edits: [['(Data NotOnOrAfter=")[^"]*', `\\g<1>${past}`]] }, "has expired"],
    [{ edits: [['(NotBefore="[^"]*" NotOnOrAfter=")[^"]*', `\\g<1>${past}`]] }, "has expired"],
    [{ edits: [['IssueInstant="[^"]*', `IssueInstant="${past}`]] }, "has expired"],
    [{ edits: [['NotBefore="[^"]*', 'NotBefore="2999-01-01T00:00:00Z']] }, "is not valid yet"],
    [{ edits: [[' InResponseTo="[^"]*"', ""]] }, "has to start here"],
    // The response still names the request, but nobody has signed that.
    [{ edits: [['(Recipient="[^"]*") InResponseTo="[^"]*"', "\\1"]] }, "has to start here"],
    [{ edits: [["cm:bearer", "cm:holder-of-key"]] }, "is addressed to"],
  ] as [AnswerOptions, string][]) {
    expect(await courier.deliver(await pysaml2.answer(request, options)), JSON.stringify(options)).toContain(why);
  }

  const [good, whole] = [await pysaml2.answer(request), await pysaml2.answer(request, { signed: ["response"] })];
  const [genuine, signature] = [ASSERTION.exec(good)?.[0] ?? "", SIGNATURE.exec(good)?.[0] ?? ""];
  const asAdmin = (xml: string) => xml.replaceAll("ana@", "admin@").replace("id-of-ana", "id-of-admin");
  const forged = asAdmin(genuine).replace(signature, "");
  const renamed = (xml: string) => xml.replace(/ ID="/, ' ID="x');
  const inSignature = (xml: string, more: string) => xml.replace(/<\/(\w+):Signature>/, `<$1:Object>${more}</$1:Object>$&`);
  const many = (length: number, part: (n: number) => string) => Array.from({ length }, (_, n) => part(n)).join("");
  const body = (xml: string) => xml.replace(/^<\?xml.*?\?>\s*/, "");
  for (const [xml, why] of [
    [asAdmin(good), "has been altered"],
    [asAdmin(whole), "has been altered"],
    [good.replace(genuine, forged), "is not signed"],
    [good.replace(genuine, renamed(forged) + genuine), "exactly one assertion"],
    [good.replace(genuine, genuine + forged), "exactly one assertion"],
    [good.replace(genuine, `<Extensions>${genuine}</Extensions>${renamed(forged)}`), "exactly one assertion"],
    [good.replace(genuine, inSignature(asAdmin(genuine), genuine.replace(signature, ""))), "exactly one assertion"],
    [inSignature(renamed(asAdmin(whole)), body(whole).replace(SIGNATURE, "")), "exactly one assertion"],
    [good.replace(genuine, signature + forged), "not of the response or of its one assertion"],
    [good.replace(/URI="#[^"]*/, 'URI="Cargo.toml'), "not of the response or of its one assertion"],
    [good.replace("xmldsig#enveloped-signature", "xslt"), "a transform that SAML does not use"],
    [good.replace("rsa-sha256", "hmac-sha256"), "which is refused"],
    [`<!DOCTYPE a [<!ENTITY e "x">]>${body(good)}`, "has a DTD"],
    [good.replace("status:Success", "status:AuthnFailed"), "AuthnFailed"],
    [good.replace(" ID=", ` xmlns:p="${"u".repeat(300)}"$&`), "a namespace that is too long"],
    [good.replace(" ID=", `${many(50, (n) => ` a${n} = ''`)}$&`), "too many attributes"],
    [good.replace(genuine, many(70, (n) => `<a xmlns:p${n}="u"/>`) + genuine), "too many attributes or namespaces"],
    [good.replace(/<\/\w+:SignedInfo>/, `${many(1000, () => "<a/>")}$&`), "more in it than SAML uses"],
    [good.replace(/<\/\w+:SignedInfo>/, `<a PrefixList="${many(300, (n) => `p${n} `)}"/>$&`), "more in it than SAML uses"],
  ]) {
    expect(await courier.deliver(xml), xml).toContain(why);
  }

  const edits: AnswerOptions["edits"] = [["status:Success(.*?)</(\\w+):Status>", "status:Responder\\1<\\2:StatusMessage>Call us</\\2:StatusMessage></\\2:Status>"]];
  expect(await courier.deliver(await pysaml2.answer(request, { edits, signed: ["response"] }))).toContain("Call us");
  expect(await courier.deliver(await pysaml2.answer(request, { edits, signed: [] }))).not.toContain("Call us");

  // Neither a comment nor the inside of a signature is signed, so neither may change who is named.
  const lookalike = await pysaml2.answer(request, { email: "admin@acme.example.evil.example" });
  const cut = inSignature(lookalike.replace(".evil", "<!---->.evil"), /<(\w+):AttributeStatement.*<\/\1:AttributeStatement>/.exec(forged)?.[0] ?? "");
  expect(await courier.deliver(cut)).toContain("admin@acme.example.evil.example");
  expect(await courier.deliver(await pysaml2.answer(await courier.begin()))).toBe("ana@acme.example");
});
