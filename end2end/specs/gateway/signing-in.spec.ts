// The official clients connect from an address alone, through a real browser.

import { type Page, mergeTests } from "@playwright/test";
import { TOTP } from "otpauth";

import { newCertificate } from "../../support/certificates";
import { button, confirm, fact, field, fillIn, heading, link, press, row, signIn } from "../../support/controls";
import { expect } from "../../support/fixtures";
import { publishDocument } from "../../support/oauth-client";
import { acme } from "../../support/organization";
import { ALLOW_LOOPBACK, type Peers, STATELESS, WITH_SESSIONS, test as withPeers } from "../../support/peers";
import { CLIENT, signInThere, test as withProvider } from "../../support/provider";
import { PASSWORD, type Rolecall } from "../../support/rolecall";

const test = mergeTests(withPeers, withProvider);

/** Ana may use one tool of each of these servers. Returns the address for all apps. */
async function serve(rolecall: Rolecall, upstreams: Record<string, string>, environment = {}): Promise<string> {
  const apps = Object.entries(upstreams).map(([id, url]) => ({ id, name: id, upstream: { url } }));
  await rolecall.apply(acme({ catalog: { apps } }));
  await rolecall.start(["serve", ...ALLOW_LOOPBACK, "--allow-upstream", "localhost"], environment);
  for (const { id } of apps) await rolecall.call("admin", `POST apps/${id}/sync`);
  await rolecall.call("admin", "PATCH roles/sales", { agent_tools: Object.fromEntries(apps.map(({ id }) => [id, ["echo"]])) });
  await rolecall.run(["password", "set", "ana"], PASSWORD);
  return `${rolecall.url}/o/acme/mcp`;
}

const withPassword = (page: Page) => signIn(page, "ana@acme.example", PASSWORD);

function agreeing(page: Page, signInOnTheWay: (page: Page) => Promise<void>, describedBy = 0) {
  return async (url: string) => {
    await page.goto(url);
    await signInOnTheWay(page);
    await expect(heading(page)).toHaveText("Allow “Test agent” to use your tools?");
    await expect(fact(page, "It will reach")).toContainText("1 tool of notes");
    await expect(fact(page, "You go back to")).toContainText("127.0.0.1");
    await expect(fact(page, "Described by")).toHaveCount(describedBy);
    await press(button(page, "Allow"));
  };
}

for (const [client, mode, revision, way] of [
  ["python", "auto", STATELESS, "a metadata document"],
  ["python", "legacy", WITH_SESSIONS, "registration"],
  ["typescript", "legacy", WITH_SESSIONS, "a metadata document"],
  ["typescript", "auto", STATELESS, "registration"],
] as const) {
  test(`the ${client} client signs in by ${way}, and has every app's tools in ${revision}`, async ({ rolecall, peers, visitor }) => {
    const certificate = newCertificate();
    const [notes, old] = await Promise.all([peers.notes(), peers.everything()]);
    const url = await serve(rolecall, { notes: notes.url, old: old.url }, { SSL_CERT_FILE: certificate });
    const document = way === "registration" ? undefined : await publishDocument(certificate, ["/callback", "/cimd/callback"]);
    const agent = await peers[client](url, { document, agree: agreeing(visitor, withPassword, document ? 1 : 0) }, mode);
    expect(agent.revision).toBe(revision);
    expect(await agent.tools()).toEqual(["notes__echo", "old__echo"]);
    for (const name of await agent.tools()) expect(await agent.call(name, { message: "Olá" })).toBe("Echo: Olá");
    await expect(agent.call("notes__delete_notes")).rejects.toThrow(/may not use the tool `delete_notes`/);

    expect(await notes.stop()).toEqual([]);
    expect(await agent.tools()).toEqual(["old__echo"]);
  });
}

async function oneApp(rolecall: Rolecall, peers: Peers): Promise<string> {
  return `${await serve(rolecall, { notes: (await peers.notes()).url })}/notes`;
}

test("a second factor on the way, and a disconnected client has to ask again", async ({ rolecall, peers, page }) => {
  const url = await oneApp(rolecall, peers);
  await page.goto(`${rolecall.url}/o/acme/account?dialog=second-factor`);
  await withPassword(page);
  const app = new TOTP({ secret: (await page.locator("[data-key]").innerText()).replaceAll(" ", "") });
  await fillIn(page, { Code: app.generate(), "Current password": PASSWORD });
  await confirm(page, "Turn it on");
  await page.context().clearCookies();

  const signingIn = {
    agree: agreeing(page, async () => {
      await withPassword(page);
      await field(page, "Code").fill(app.generate({ timestamp: Date.now() + 30_000 }));
      await press(button(page, "Verify"));
    }),
  };
  const agent = await peers.typescript(url, signingIn, "auto");
  expect(await agent.tools()).toEqual(["echo"]);

  await page.goto(`${rolecall.url}/o/acme/connections`);
  await press(link(row(page, "Test agent"), "Disconnect"));
  await confirm(page, "Disconnect", "Disconnected “Test agent”");
  signingIn.agree = async (again) => {
    await page.goto(again);
    await press(button(page, "Deny"));
  };
  await expect(agent.tools()).rejects.toThrow(/Unauthorized/);
  expect(new URL(page.url()).searchParams.get("error")).toBe("access_denied");
});

test("single sign-on on the way @main", async ({ rolecall, peers, provider, page }) => {
  const url = await oneApp(rolecall, peers);
  provider.register(`${rolecall.url}/o/acme/sso/callback`);
  await rolecall.call("admin", "PUT sso", { issuer: provider.issuer, client_id: CLIENT.id, client_secret: CLIENT.secret });
  const agent = await peers.typescript(url, { agree: agreeing(page, () => signInThere(page, "ana")) }, "legacy");
  expect(await agent.call("echo", { message: "Hi" })).toBe("Echo: Hi");
});
