import type { Page } from "@playwright/test";

import { button, checkbox, field, fillIn, heading, openTab, press, save, search, toggle } from "../support/controls";
import { expect, test } from "../support/fixtures";
import { acme, user } from "../support/organization";
import { SCREENS, filledIn } from "../support/screens";

const MARKUP = `</textarea></title><script>alert(1)</script>"'><img data-injected src=x>&amp;`;
// An app's id ends at the first slash.
const APP = `"'><img data-injected src=x>&#?%`;
const ROLE = `roles/${encodeURIComponent(MARKUP)}`;
const ENTRY = { id: MARKUP, name: MARKUP, description: MARKUP };

const ORG = acme({
  organization: { name: MARKUP },
  catalog: {
    apps: [{ ...ENTRY, id: APP, scopes: [ENTRY], tools: [ENTRY] }],
    nodes: [{ ...ENTRY, category: MARKUP, server: APP }],
    systems: [ENTRY],
    tools: [{ ...ENTRY, systems: [MARKUP] }],
    features: [ENTRY],
    policies: [{ ...ENTRY, mode: "denied_if_all_deny" }],
    permissions: [{ ...ENTRY, group: MARKUP }],
  },
  roles: [{ ...ENTRY, scopes: { [APP]: "NONE" }, agent_tools: { [APP]: "NONE" }, tools: [MARKUP] }],
  teams: [ENTRY],
  users: [
    user("admin", { name: MARKUP, roles: [MARKUP] }),
    { id: MARKUP, name: MARKUP, email: "odd@acme.example", teams: { [MARKUP]: "admin" } },
  ],
  items: [{ ...ENTRY, kind: "agent", owner: MARKUP, shares: [{ user: "admin" }, { team: MARKUP }] }],
});
const IDS = { ROLE: MARKUP, USER: MARKUP, TEAM: MARKUP, ITEM: MARKUP, APP, TOOL: MARKUP };

async function expectOnlyText(page: Page): Promise<void> {
  await expect(page.locator("[data-injected], script:not([src])")).toHaveCount(0);
  await expect(page.locator("body")).toContainText(MARKUP.slice(0, 40));
}

test("markup in names, descriptions and ids stays text on every page", async ({ page, open, browserErrors }) => {
  test.slow();
  await open("roles", { org: ORG });
  expect(await page.title()).toContain(MARKUP);
  for (const [name, { path, reach }] of Object.entries(SCREENS)) {
    await test.step(name, async () => {
      await open(filledIn(path, IDS));
      await reach?.(page);
      await expectOnlyText(page);
    });
  }
  // Some screens were left with unsaved input.
  expect(browserErrors.splice(0).filter((it) => it !== "beforeunload")).toEqual([]);
});

test("typed markup comes back as typed @main", async ({ page, open, javaScriptEnabled }) => {
  await open("roles/new");
  await fillIn(page, { Name: MARKUP, Description: MARKUP, "Monthly credit limit": MARKUP });
  await press(button(page, "Create Role"));
  await expectOnlyText(page);
  await expect(field(page, "Description")).toHaveValue(MARKUP);
  await field(page, "Monthly credit limit").clear();
  await press(button(page, "Create Role"));
  await expect(heading(page)).toHaveText(MARKUP);
  await expectOnlyText(page);
  await openTab(page, "App Scopes");
  await search(page, "Search scopes", MARKUP, javaScriptEnabled);
  await expectOnlyText(page);
});

test("ids full of markup are saved and granted like any others @main", async ({ page, open, rolecall }) => {
  await open(`${ROLE}/app-scopes`, { org: ORG });
  await checkbox(page, MARKUP).check();
  await save(page);
  await open(`${ROLE}/nodes`);
  await toggle(page, MARKUP).uncheck();
  await save(page);
  await open(`${ROLE}/users?q=odd`);
  await checkbox(page, MARKUP).check();
  await press(button(page, "Grant"));
  expect((await rolecall.role(MARKUP)).scopes).toEqual({ [APP]: [MARKUP] });
  expect(await rolecall.decide(MARKUP, "node", MARKUP)).toBe("blocked_by_roles");
});
