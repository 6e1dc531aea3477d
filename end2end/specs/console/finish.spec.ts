// Details that a reader relies on: who is who, what is left of a cap, and where a step has led.

import { button, checkbox, confirm, field, link, press, propose, radio, row, save } from "../../support/controls";
import { expect, test } from "../../support/fixtures";
import { acme, salesWith, user, withTeam } from "../../support/organization";
import { preview } from "../../support/screens-imports";

test("a deactivated person is marked, and a new owner is listed once", async ({ page, open }) => {
  const items = [{ id: "helper", shares: [{ user: "ben", level: "viewer" }] }];
  await open("teams/growth", { org: withTeam({ items, users: [user("ana", { active: false })] }) });
  await expect(row(page, "ana@acme.example")).toContainText("Deactivated");
  await open("items");
  await expect(row(page, "Helper")).toContainText("Ana (deactivated)");
  await open("items/helper?dialog=transfer");
  await page.getByRole("dialog").getByRole("textbox").fill("ben@acme.example");
  await confirm(page, "Transfer", "Helper now belongs to Ben.");
  await expect(page.getByRole("main").getByText("ben@acme.example")).toHaveCount(1);
});

test("one tick is one change, namesakes have their emails, and blocked nodes are named", async ({ page, open }) => {
  const roles = [{ id: "default", agent_tools: { slack: "NONE" }, nodes: { slack_post: "block" } }];
  const users = [user("ben", { name: "Ana", roles: ["sales"] })];
  await open("roles/sales/agent-tools?app=slack", { org: salesWith({ add_on: true }, { roles, users }) });
  await checkbox(page, "Send message").check();
  await expect(page.getByText("1 unsaved change")).toBeVisible();
  await expect(page.getByText(/stay blocked.*Post to Slack/)).toBeVisible();
  await propose(button(page, "Save changes"));
  await expect(page.locator(".impact-line")).toContainText(/Ana \(ana@acme.example\).*Ana \(ben@acme.example\)/);
  await propose(button(page, "Confirm and save"));
  await expect(page.getByRole("status")).toContainText("Saved 1 change");

  await radio(page, "All").check();
  await save(page);
  await expect(page.getByRole("status")).toContainText("Post to Slack");
});

test("shares of a cap are exact, and a cap of 0 has none", async ({ page, open, rolecall }) => {
  const capped = (monthly_credits: number) => salesWith({ limits: { monthly_credits } });
  await open("me", { org: capped(1000) });
  await rolecall.spend("charges", { user: "ana", credits: 570 });
  await open("usage");
  await expect(row(page, "ana@")).toContainText("57%");
  await open("usage", { org: capped(0) });
  await expect(row(page, "ana@")).toContainText("Over a cap of 0");
});

test("importing scopes says that it creates the app, and lands on them", async ({ page, open }) => {
  const flows = { authorizationCode: { authorizationUrl: "/a", tokenUrl: "/t", scopes: { "notes:read": "Read notes" } } };
  const file = { openapi: "3.0.0", info: { title: "Notes" }, components: { securitySchemes: { o: { type: "oauth2", flows } } } };
  await open("import/catalog");
  await field(page, "App id").fill("notes");
  await preview(page, "notes.json", JSON.stringify(file));
  await expect(page.getByText("The catalog has no app “notes”, so this creates it.")).toBeVisible();
  await press(button(page, "Import"));
  await expect(row(page, "notes:read")).toBeVisible();
});

test("a member is told what creating a team takes, and why a code step has gone", async ({ page, open }) => {
  await open("me?tab=access&kind=capability&q=create+teams", { org: acme(), as: "member" });
  await expect(row(page, "Be eligible to create teams")).toContainText("which you lack");
  await page.context().clearCookies();
  await open("sign-in/second-factor");
  await expect(page.getByText("The step for your code has expired")).toBeVisible();
  await expect(link(page, "Forgot password?")).toBeVisible();
});
