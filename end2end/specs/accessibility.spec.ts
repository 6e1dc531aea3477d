import { AxeBuilder } from "@axe-core/playwright";
import type { Page } from "@playwright/test";

import { expect, test } from "../support/fixtures";
import { withTeam } from "../support/organization";
import { SCREENS, filledIn } from "../support/screens";

const WCAG_22_AA = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"];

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

async function expectAccessible(page: Page): Promise<void> {
  for (const width of [1440, 375]) {
    await page.setViewportSize({ width, height: 900 });
    for (const colorScheme of ["light", "dark"] as const) {
      await page.emulateMedia({ colorScheme });
      // Contrast is measured once colours have stopped changing.
      await page.waitForFunction(() => document.getAnimations().every((it) => it.playState !== "running"));
      const { violations } = await new AxeBuilder({ page }).withTags(WCAG_22_AA).setLegacyMode().analyze();
      const found = violations.flatMap(({ id, nodes }) => nodes.map((it) => `${id}: ${it.html} ${it.failureSummary}`));
      expect.soft(found, `${colorScheme} at ${width} px`).toEqual([]);
    }
    const overflow = await page.evaluate(() =>
      [...document.querySelectorAll("html, dialog, .dialog-body")].map((it) => it.scrollWidth - it.clientWidth),
    );
    expect.soft(Math.max(...overflow), `sideways overflow at ${width} px`).toBe(0);
  }
}

for (const [name, { path, reach }] of Object.entries(SCREENS)) {
  test(name, async ({ page, open }) => {
    await open(filledIn(path, IDS), { org: ORG });
    await reach?.(page);
    await expectAccessible(page);
  });
}

test("the pages of an empty store", async ({ page, rolecall }) => {
  await rolecall.start(["serve"]);
  for (const url of [rolecall.url, await rolecall.awaitPrinted(/(http\S+)\n/)]) {
    await page.goto(url);
    await expectAccessible(page);
  }
});
