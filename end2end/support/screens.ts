// Every page and dialog. Each is checked for accessibility, overflow and escaping, so a new one needs only a row here.

import type { Page } from "@playwright/test";

import { button, confirm, field, fillIn, link, menu, press, propose, radio, toggle } from "./controls";
import { GATEWAY_SCREENS } from "./screens-gateway";
import { GOVERNANCE_SCREENS } from "./screens-governance";
import { IDENTITY_SCREENS } from "./screens-identity";
import { IMPORTS_SCREENS } from "./screens-imports";
import { TENANT_SCREENS } from "./screens-tenants";

export interface Screen {
  /** Within the organization. Capitals stand for the {@link Ids}. */
  path: string;
  /** Brings up a state that has no address of its own. Without it, the screen is read-only and may share a server. */
  reach?: (page: Page) => Promise<void>;
}

/** `ROLE` is a custom role that somebody holds, `USER` is in `TEAM` and owns `ITEM`, and `TOOL` is one of `APP`. */
type Ids = Record<"ROLE" | "USER" | "TEAM" | "ITEM" | "APP" | "TOOL", string>;

export function filledIn(path: string, ids: Ids): string {
  return path.replace(/[A-Z]{3,}/g, (name) => encodeURIComponent(ids[name as keyof Ids]));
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

const confirmed =
  (submit: string, values: Record<string, string> = {}) =>
  async (page: Page) => {
    await fillIn(page.getByRole("dialog"), values);
    await confirm(page, submit);
  };

async function reviewed(page: Page): Promise<void> {
  await propose(page.getByRole("dialog").getByRole("button"));
  await page.locator("summary").first().click();
}

/** Follows links in turn, each the first of its name. */
const following =
  (...names: string[]) =>
  async (page: Page) => {
    for (const name of names) await press(link(page.getByRole("main"), name).first());
  };

/** Each screen must invite another address, because the escaping test opens them all in one organization. */
const invited = (email: string, next?: (page: Page) => Promise<void>) => async (page: Page) => {
  await field(page, "Emails").fill(email);
  await press(button(page, "Send invitations"));
  await next?.(page);
};

async function openShownLink(page: Page): Promise<void> {
  await page.goto(await page.getByRole("status").getByRole("textbox").inputValue());
}

export const SCREENS: Record<string, Screen> = {
  "sign-in": { path: "sign-in" },
  "sign-in, refused": { path: "sign-in", reach: refused("Email", "nobody@acme.example", "Sign in") },
  "not found": { path: "roles/ROLE-gone/nodes" },
  "My access": { path: "me" },
  Overview: { path: "overview" },
  "a role's Summary": { path: "roles/ROLE/summary" },
  "the list of roles": { path: "roles" },
  "Create Role": { path: "roles/new?copy=ROLE" },
  "Create Role, refused": { path: "roles/new?copy=ROLE", reach: refused("Name", "", "Create Role") },
  "App Scopes": { path: "roles/ROLE/app-scopes" },
  "Agent Tools": { path: "roles/ROLE/agent-tools" },
  Models: { path: "roles/ROLE/models" },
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
  "Grant for a while": {
    path: "roles/ROLE/users",
    reach: (page) => withSelection("Grant for a while")(page).then(() => radio(page, "Until a date").check()),
  },
  "Select by email, refused": { path: "roles/ROLE/users?dialog=paste", reach: confirmed("Select") },
  History: { path: "roles/ROLE/history" },
  "Review changes": { path: "catalog/apps/APP?dialog=block:APP", reach: reviewed },
  "Check access, choosing": { path: "check?person=a" },
  "a verdict on a tool": { path: "check?user=USER&type=agent_tool&id=APP/TOOL" },
  "a verdict on an item": { path: "check?user=USER&type=item&id=ITEM&action=edit" },
  "who can use an item": { path: "check?type=item&id=ITEM&tab=who" },
  Findings: { path: "findings" },
  Settings: { path: "roles/ROLE/settings" },
  "the Make default dialog": { path: "roles/ROLE/settings?dialog=default" },
  "the Delete Role dialog": { path: "roles/ROLE/settings?dialog=delete" },
  "a conflict": { path: "roles/ROLE/settings", reach: conflict },
  Compare: { path: "roles/compare?roles=ROLE&roles=support&roles=default&roles=client-admin" },
  "the organization roles": { path: "roles/compare/organization-roles" },

  "Forgot password": { path: "forgot-password" },
  "Members, with a menu open": { path: "members", reach: (page) => menu(page).last().click() },
  "the Manage Roles dialog": { path: "members?dialog=roles:USER" },
  "a user's details, refused": { path: "members?dialog=details:USER", reach: confirmed("Save", { Email: "none" }) },
  "the Deactivate dialog": { path: "members/USER?dialog=deactivate:USER" },
  "the Remove dialog": { path: "members/USER?dialog=remove:USER" },
  "a reset link, shown": { path: "members/USER?dialog=reset:USER", reach: confirmed("Make a reset link") },
  "a reset link, opened": {
    path: "members?dialog=reset:USER",
    reach: (page) => confirm(page, "Make a reset link").then(() => openShownLink(page)),
  },
  "effective access": { path: "members/USER?tab=access" },
  "a user's history": { path: "me?tab=history" },
  ...IMPORTS_SCREENS,
  "Personal roles": { path: "personal-roles?q=acme" },
  "a personal role": { path: "personal-roles/USER" },
  "Invite, refused": { path: "invitations/new", reach: invited("one two admin@acme.example") },
  "an invitation, opened": { path: "invitations/new", reach: invited("opened@acme.example", openShownLink) },
  Invitations: { path: "invitations/new", reach: invited("listed@acme.example", following("Cancel")) },
  "the Resend dialog": { path: "invitations/new", reach: invited("again@acme.example", following("Cancel", "Resend")) },
  Teams: { path: "teams" },
  "Create team, refused": { path: "teams?dialog=new", reach: confirmed("Create team") },
  "a team": { path: "teams/TEAM" },
  "Add members, refused": { path: "teams/TEAM?dialog=add", reach: confirmed("Add", { Emails: "none@acme.example" }) },
  "the Rename dialog of a team": { path: "teams/TEAM?dialog=rename" },
  "the Remove dialog of a team": { path: "teams/TEAM?dialog=remove:USER" },
  "the Delete dialog of a team": { path: "teams/TEAM?dialog=delete" },
  Items: { path: "items" },
  "Register item, refused": { path: "items?dialog=new", reach: confirmed("Register item") },
  "an item": { path: "items/ITEM" },
  "the Share dialog": { path: "items/ITEM?dialog=share" },
  "Transfer, refused": { path: "items/ITEM?dialog=transfer", reach: confirmed("Transfer") },
  "the Rename dialog of an item": { path: "items/ITEM?dialog=rename" },
  "the catalog": { path: "catalog/apps" },
  "Add node, refused": { path: "catalog/nodes?dialog=new", reach: confirmed("Add") },
  "Add saved tool": { path: "catalog/saved-tools?dialog=new" },
  "an app": { path: "catalog/apps/APP" },
  "the Delete dialog of an app": { path: "catalog/apps?dialog=delete:APP" },
  "the Edit dialog of a tool": { path: "catalog/apps/APP?dialog=edit-part:TOOL" },
  "the Delete dialog of a tool": { path: "catalog/apps/APP?dialog=delete-part:TOOL" },
  ...GATEWAY_SCREENS,
  "the Block dialog": { path: "catalog/apps/APP?dialog=block:APP" },
  "the organization's settings, refused": { path: "settings", reach: refused("Billing day", "40", "Save changes") },
  "the organization's limits": { path: "settings/limits" },
  "Create child organization, refused": { path: "settings/children?dialog=new", reach: confirmed("Create") },
  "a child organization, created": {
    path: "settings/children?dialog=new",
    reach: confirmed("Create", { Name: "Branch", "First Admin's email": "boss@branch.example" }),
  },
  "Create service token": { path: "settings/tokens?dialog=new-token" },
  "a token, shown": { path: "settings/tokens?dialog=new-token", reach: confirmed("Create token", { Name: "Host" }) },
  ...TENANT_SCREENS,
  ...IDENTITY_SCREENS,
  ...GOVERNANCE_SCREENS,
  Account: { path: "account" },
  "Change password, refused": { path: "account?dialog=password", reach: confirmed("Change password") },
  "the Change name dialog": { path: "account?dialog=rename" },
  "the Leave dialog": { path: "account?dialog=leave" },
  Usage: { path: "usage" },
  "live leases": { path: "usage/leases" },
  "the audit log": { path: "audit" },
  "an audit entry": { path: "audit/1" },
};
