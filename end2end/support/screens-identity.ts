import { randomUUID } from "node:crypto";

import type { Page } from "@playwright/test";

import { confirm, field, fillIn, link, press } from "./controls";
import type { Screen } from "./screens";

/** From the dialog that creates a SCIM token. Pushes a group with markup in its name, and opens its mapping. */
async function pushGroup(page: Page): Promise<void> {
  await field(page, "Name").fill("Directory");
  await confirm(page, "Create token");
  const headers = { authorization: `Bearer ${await field(page, "Secret").inputValue()}` };
  const data = { displayName: `<img data-injected src=x> ${randomUUID()}` };
  await page.request.post(new URL("/scim/v2/Groups", page.url()).href, { headers, data });
  await page.goto(new URL("?dialog=rule", page.url()).href);
}

async function mapGroup(page: Page): Promise<void> {
  await pushGroup(page);
  await field(page, "Role").selectOption({ index: 2 });
  await field(page, "Team").selectOption({ index: 1 });
  await confirm(page, "Save");
}

async function refuseProvider(page: Page): Promise<void> {
  await press(link(page, "Connect"));
  await fillIn(page, { Issuer: "no address", "Client secret": "a-secret" });
  await confirm(page, "Save");
}

const SCIM_TOKEN = "settings/scim?dialog=new-token";

export const IDENTITY_SCREENS: Record<string, Screen> = {
  "Single sign-on": { path: "settings/sso" },
  "an identity provider, refused": { path: "settings/sso", reach: refuseProvider },
  "a SAML provider": { path: "settings/sso?dialog=saml" },
  "who gets in": { path: "settings/sso?dialog=domains" },
  Mail: { path: "settings/mail" },
  "Map a group": { path: SCIM_TOKEN, reach: pushGroup },
  "a group mapping": { path: SCIM_TOKEN, reach: mapGroup },
  "the Matching dialog": { path: "settings/scim?dialog=matching" },
  "requiring a second factor": { path: "settings/second-factor?dialog=require" },
  "setting up a second factor": { path: "account?dialog=second-factor" },
};
