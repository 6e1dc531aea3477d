// Every page and dialog. Each is checked for accessibility, overflow and escaping, so a new one needs only a row here.

import type { Page } from "@playwright/test";

import { button, field, press, toggle } from "./controls";

interface Screen {
  /** Within the organization. `ROLE` stands for a custom role that somebody holds. */
  path: string;
  /** Brings up a state that has no address of its own. */
  reach?: (page: Page) => Promise<void>;
}

const withSelection = (action: string) => async (page: Page) => {
  await press(button(page, "Select All Users"));
  await press(button(page, action));
};

const refused = (label: string, typed: string, submit: string) => async (page: Page) => {
  await field(page, label).fill(typed);
  await press(button(page, submit));
};

async function conflict(page: Page): Promise<void> {
  const other = await page.context().newPage();
  await other.goto(page.url());
  for (const [editor, words] of [
    [other, "Theirs"],
    [page, "Mine"],
  ] as const) {
    await field(editor, "Description").fill(words);
    await press(button(editor, "Save changes"));
  }
  await other.close();
}

export const SCREENS: Record<string, Screen> = {
  "sign-in": { path: "sign-in" },
  "sign-in, refused": { path: "sign-in", reach: refused("Email", "nobody@acme.example", "Sign in") },
  "not found": { path: "roles/ROLE-gone/nodes" },
  "My access": { path: "me" },
  "the list of roles": { path: "roles" },
  "Create Role": { path: "roles/new?copy=ROLE" },
  "Create Role, refused": { path: "roles/new?copy=ROLE", reach: refused("Name", "", "Create Role") },
  "App Scopes": { path: "roles/ROLE/app-scopes" },
  "Agent Tools": { path: "roles/ROLE/agent-tools" },
  Nodes: { path: "roles/ROLE/nodes" },
  "Nodes of an add-on": { path: "roles/support/nodes" },
  "Features, unsaved": { path: "roles/ROLE/features", reach: (page) => toggle(page, "Create a team").check() },
  "Usage Limits, refused": {
    path: "roles/ROLE/usage-limits",
    reach: refused("Monthly credits limit", "lots", "Save changes"),
  },
  Permissions: { path: "roles/ROLE/permissions", reach: (page) => toggle(page, "Grant Default").check() },
  "Permissions of a built-in role": { path: "roles/general-user/permissions" },
  "Tools & Systems": { path: "roles/ROLE/tools-and-systems" },
  "Users, with a selection": { path: "roles/ROLE/users", reach: (page) => press(button(page, "Select All Users")) },
  "the View dialog": { path: "roles/ROLE/users", reach: withSelection("View") },
  "the Reassign dialog": { path: "roles/ROLE/users", reach: withSelection("Reassign") },
  Settings: { path: "roles/ROLE/settings" },
  "the Make default dialog": { path: "roles/ROLE/settings?dialog=default" },
  "the Delete Role dialog": { path: "roles/ROLE/settings?dialog=delete" },
  "a conflict": { path: "roles/ROLE/settings", reach: conflict },
  Compare: { path: "roles/compare?roles=ROLE&roles=support&roles=default&roles=client-admin" },
  "the organization roles": { path: "roles/compare/organization-roles" },
};
