import type { Cookie } from "@playwright/test";

import { expectAccessible, loadAxe, violations } from "../support/axe";
import { test as base, expect, signInByPost } from "../support/fixtures";
import { withTeam } from "../support/organization";
import { Rolecall } from "../support/rolecall";
import { SCREENS, filledIn } from "../support/screens";

// Enough rules to bring out every badge and warning.
const SALES = {
  id: "sales",
  scopes: { slack: ["chat:write"], github: "NONE" },
  agent_tools: { slack: ["find"], github: "ALL" },
  disabled_servers: ["slack"],
  node_categories: { messaging: "block" },
  nodes: { email: "allow" },
  tools: ["close"],
};
const ORG = withTeam({
  roles: [SALES, { id: "default", nodes: { code: "block" } }],
  items: [{ id: "helper", shares: [{ user: "ben" }, { team: "growth" }], general: { audience: "anyone" } }],
});
const IDS = { ROLE: "sales", USER: "ana", TEAM: "growth", ITEM: "helper", APP: "slack", TOOL: "send" };

interface SharedServer {
  /** The organization's URL. */
  home: string;
  /** The Admin's session. */
  cookies: Cookie[];
}

const test = base.extend<object, { shared: SharedServer }>({
  shared: [
    async ({ playwright, postgres, template }, use) => {
      const rolecall = await Rolecall.onNewStore(postgres, template);
      await rolecall.apply(ORG);
      await rolecall.start(["serve"]);
      const [home, request] = [`${rolecall.url}/o/acme/`, await playwright.request.newContext()];
      await signInByPost(rolecall, request, home, "admin@acme.example");
      await use({ home, cookies: (await request.storageState()).cookies });
      await request.dispose();
      await rolecall.remove();
    },
    { scope: "worker" },
  ],
});

for (const [name, { path, reach }] of Object.entries(SCREENS)) {
  if (reach) {
    test(name, async ({ page, open }) => {
      await open(filledIn(path, IDS), { org: ORG });
      await reach(page);
      await expectAccessible(page);
    });
  } else {
    test(name, async ({ page, shared }) => {
      await page.context().addCookies(shared.cookies);
      await page.goto(shared.home + filledIn(path, IDS));
      // With a lost session, every screen would pass as the sign-in page.
      if (path !== "sign-in") await expect(page).not.toHaveURL(/\/sign-in/);
      await expectAccessible(page);
    });
  }
}

test("the pages of an empty store", async ({ page, rolecall }) => {
  await rolecall.start(["serve"]);
  for (const url of [rolecall.url, await rolecall.awaitPrinted(/(http\S+)\n/)]) {
    await page.goto(url);
    await expectAccessible(page);
  }
});

test("axe finds a missing label with all rules, and poor contrast with the colour rules", async ({ page }) => {
  await page.setContent(`<html lang="en"><title>Faulty</title><p style="color: #ddd">Faint text</p><input>`);
  await loadAxe(page);
  const ids = (found: string[]) => found.map((it) => it.split(":")[0]);
  expect(ids(await violations(page, "all"))).toEqual(["color-contrast", "label"]);
  expect(ids(await violations(page, "colour"))).toEqual(["color-contrast"]);
});
