import type { Page } from "@playwright/test";

import { button, confirm, field, fillIn, link, press } from "./controls";
import type { Screen } from "./screens";

/** From an app's page. The SSRF guard refuses this URL, so nothing is ever connected to. */
async function setUpstream(page: Page): Promise<void> {
  await fillIn(page, { URL: "http://127.0.0.1/mcp", Credential: "a-secret" });
  await confirm(page, "Save");
}

async function showConfiguration(page: Page): Promise<void> {
  await setUpstream(page);
  await page.goto(new URL("../../me", page.url()).href);
  await press(link(page, "Create token and configuration"));
  await field(page, "Name").fill("Laptop");
  await confirm(page, "Create token");
}

async function showActivity(page: Page): Promise<void> {
  const app = new URL(page.url()).pathname.split("/").pop();
  await showConfiguration(page);
  const authorization = /Bearer \w+/.exec(await field(page, "Configuration with your token").first().innerText())?.[0] ?? "";
  for (const name of ["send", "<img data-injected src=x>"]) {
    const data = { jsonrpc: "2.0", id: 1, method: "tools/call", params: { name } };
    await page.request.post(new URL(`/mcp/${app}`, page.url()).href, { headers: { authorization }, data });
  }
  await page.goto(new URL("app-activity", page.url()).href);
}

async function savePolicy(page: Page): Promise<void> {
  await field(page, "Name").fill("<img data-injected src=x>");
  await press(button(page, "Save changes"));
}

/** Registers a client with markup in its name, and opens its request. */
async function askForConsent(page: Page): Promise<void> {
  const redirect_uri = "https://client.example/back";
  const data = { client_name: "<img data-injected src=x>", redirect_uris: [redirect_uri] };
  const { client_id } = await (await page.request.post(new URL("oauth/register", page.url()).href, { data })).json();
  const query = { client_id, redirect_uri, response_type: "code", code_challenge: "c".repeat(43), code_challenge_method: "S256" };
  await page.goto(new URL(`oauth/authorize?${new URLSearchParams(query)}`, page.url()).href);
}

async function askForKey(page: Page): Promise<void> {
  await field(page, "URL").fill("http://127.0.0.1/mcp");
  await field(page, "Account there").selectOption("personal");
  await confirm(page, "Save");
  await page.goto(new URL("../../connections", page.url()).href);
}

const UPSTREAM = "catalog/apps/APP?dialog=upstream";

export const GATEWAY_SCREENS: Record<string, Screen> = {
  "setting an upstream": { path: UPSTREAM },
  "an app with an upstream": { path: UPSTREAM, reach: setUpstream },
  "removing an upstream": { path: "catalog/apps/APP?dialog=remove-upstream" },
  "a client's configuration": { path: UPSTREAM, reach: showConfiguration },
  "App Policies": { path: "app-policies/new?template=destructive", reach: savePolicy },
  "the App Policy editor": { path: "app-policies/new?template=mail" },
  "reviewing tools": { path: "catalog/apps/APP/review" },
  "the Inbox": { path: "inbox" },
  "App Activity": { path: UPSTREAM, reach: showActivity },
  Connections: { path: UPSTREAM, reach: askForKey },
  consent: { path: "connections", reach: askForConsent },
  "MCP clients": { path: "settings/clients?dialog=limit" },
  "creating a service account": { path: "service-accounts?dialog=new" },
};
