// Finding and working controls as a person would: by role and label.

import { type Locator, type Page, expect } from "@playwright/test";

type Scope = Page | Locator;

export const button = (scope: Scope, name: string) => scope.getByRole("button", { name, exact: true });
export const link = (scope: Scope, name: string) => scope.getByRole("link", { name, exact: true });
export const field = (scope: Scope, name: string) => scope.getByLabel(name, { exact: true });
export const heading = (page: Page) => page.getByRole("heading", { level: 1 });

// A control's accessible name ends with its description, so these match its start.
const starting = (text: string) => new RegExp(`^${text.replace(/[^\w ]/g, "\\$&")}( |$)`);
export const checkbox = (scope: Scope, name: string) => scope.getByRole("checkbox", { name: starting(name) });
export const toggle = (scope: Scope, name: string) => scope.getByRole("switch", { name: starting(name) });
export const radio = (scope: Scope, name: string) => scope.getByRole("radio", { name: starting(name) });

export function choice(scope: Scope, group: string, option: string): Locator {
  return radio(scope.getByRole("radiogroup", { name: group, exact: true }), option);
}

/** Presses a button or link that loads a page, and waits for that page and its scripts. */
export async function propose(control: Locator): Promise<void> {
  await Promise.all([control.page().waitForEvent("load"), control.click()]);
}

/** Like {@link propose}, and confirms the Review changes page if it appears. */
export async function press(control: Locator): Promise<void> {
  await propose(control);
  const confirmation = control.page().locator("form[data-review] button[value=confirm]");
  if (await confirmation.count()) await propose(confirmation);
}

export async function openTab(page: Page, name: string): Promise<void> {
  await press(link(page.getByRole("navigation", { name: "Role", exact: true }), name));
}

export async function save(page: Page): Promise<void> {
  await press(button(page, "Save changes"));
  await expect(page.getByRole("status")).toContainText("Saved");
}

/** Types a search and waits for its results. Without script it takes Enter. */
export async function search(page: Page, label: string, text: string, hasScript = true): Promise<void> {
  const box = page.getByRole("searchbox", { name: label });
  const parameter = (await box.getAttribute("name")) ?? "";
  await box.fill(text);
  if (!hasScript) await box.press("Enter");
  await page.waitForURL((url) => (url.searchParams.get(parameter) ?? "") === text);
}

export async function fillIn(scope: Scope, values: Record<string, string>): Promise<void> {
  for (const [label, value] of Object.entries(values)) await field(scope, label).fill(value);
}

export async function signIn(page: Page, email: string, password: string): Promise<void> {
  await fillIn(page, { Email: email, Password: password });
  await press(button(page, "Sign in"));
}

/** The error is beside its field, and the field still holds what was typed. */
export async function expectRefused(control: Locator, typed: string, error: RegExp): Promise<void> {
  await expect(control).toHaveValue(typed);
  await expect(control).toHaveAttribute("aria-invalid", "true");
  await expect(control).toHaveAccessibleDescription(error);
}

export const row = (scope: Scope, text: string) => scope.getByRole("row").filter({ hasText: text });
export const menu = (scope: Scope, name = "") => scope.getByLabel(`More actions for ${name}`, { exact: !!name });

/** Opens a dialog from the menu of a row or a page. */
export async function pick(page: Page, name: string, action: string): Promise<void> {
  await menu(page, name).click();
  await press(link(page.getByRole("group"), action));
}

/** Presses a button of the open dialog, and expects the next page to say `outcome`, if given. */
export async function confirm(page: Page, name: string, outcome?: string): Promise<void> {
  await press(button(page.getByRole("dialog"), name));
  if (outcome) await expect(page.getByRole("status")).toContainText(outcome);
}

/** Chooses in a list's filter and waits for its results. */
export async function filter(page: Page, label: string, option: string, hasScript = true): Promise<void> {
  const select = field(page, label);
  const parameter = (await select.getAttribute("name")) ?? "";
  const [value] = await select.selectOption({ label: option });
  if (!hasScript) await press(button(page, "Apply"));
  await page.waitForURL((url) => (url.searchParams.get(parameter) ?? "") === value);
}

/** The first cell of each row of the page's table starts with these names, in order. */
export async function expectRows(page: Page, names: string[]): Promise<void> {
  const starts = names.map((name) => new RegExp(`^\\s*${name.replace(/[^\w ]/g, "\\$&")}`));
  await expect(page.getByRole("row").filter({ has: page.getByRole("cell") })).toHaveText(starts);
}

/** The value beside a name in a list of facts. */
export const fact = (page: Page, name: string) => page.locator(`dt:text-is("${name}") + dd`);
