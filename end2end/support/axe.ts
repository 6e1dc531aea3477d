// Checks a page against WCAG 2.2 AA with axe, wide and narrow, in both themes.

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

import { type Page, expect } from "@playwright/test";
import type Axe from "axe-core";

declare const axe: typeof Axe;

const SOURCE = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");
const WCAG_22_AA = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"];

type Rules = "all" | "colour";

// The themes differ only in colours, so no other rule can give another result in the second.
const THEMES = [
  ["light", "all"],
  ["dark", "colour"],
] as const;

export async function expectAccessible(page: Page): Promise<void> {
  await loadAxe(page);
  for (const width of [1440, 375]) {
    await page.setViewportSize({ width, height: 900 });
    for (const [colorScheme, rules] of THEMES) {
      await page.emulateMedia({ colorScheme });
      // Contrast is measured once colours have stopped changing.
      await page.waitForFunction(() => document.getAnimations().every((it) => it.playState !== "running"));
      expect.soft(await violations(page, rules), `${colorScheme} at ${width} px`).toEqual([]);
    }
    const overflow = await page.evaluate(() =>
      [...document.querySelectorAll("html, dialog, .dialog-body")].map((it) => it.scrollWidth - it.clientWidth),
    );
    expect.soft(Math.max(...overflow), `sideways overflow at ${width} px`).toBe(0);
  }
}

/** By evaluating it, since the pages' CSP allows no added script. */
export async function loadAxe(page: Page): Promise<void> {
  await page.evaluate(SOURCE);
}

/** Needs {@link loadAxe}. Only the text of violations leaves the page, because axe's whole report is slow to send. */
export function violations(page: Page, rules: Rules): Promise<string[]> {
  return page.evaluate(
    async ({ tags, rules }) => {
      const colourRules = axe.getRules(tags).filter((rule) => rule.tags.includes("cat.color"));
      const runOnly = rules === "all" ? tags : colourRules.map((rule) => rule.ruleId);
      const report = await axe.run({ runOnly, resultTypes: ["violations"] });
      return report.violations.flatMap(({ id, nodes }) => nodes.map((it) => `${id}: ${it.html} ${it.failureSummary}`));
    },
    { tags: WCAG_22_AA, rules },
  );
}
