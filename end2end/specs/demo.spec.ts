import {
  button,
  checkbox,
  choice,
  field,
  heading,
  link,
  openTab,
  press,
  radio,
  save,
  signIn,
  toggle,
} from "../support/controls";
import { expect, test } from "../support/fixtures";
import type { Rolecall } from "../support/rolecall";

function printedSignIn(demo: Rolecall, role: string): [string, string] {
  const [, email, password] = new RegExp(`^ +${role} +(\\S+) +(\\S+)$`, "m").exec(demo.printed) ?? [];
  return [email, password];
}

test.beforeEach(async ({ page, rolecall }) => {
  await rolecall.start(["demo"]);
  rolecall.token = rolecall.awaitPrinted(/Bearer (\S+)'/);
  await rolecall.token;
  await page.goto(await rolecall.awaitPrinted(/is at (\S+)/));
});

test("each printed sign-in works", async ({ page, rolecall }) => {
  const landings = { Admin: "Overview", Security: "Overview", Manager: "Overview", Member: "My access" };
  for (const [role, landing] of Object.entries(landings)) {
    await signIn(page, ...printedSignIn(rolecall, role));
    await expect(heading(page)).toHaveText(landing);
    await press(button(page, "Sign out"));
  }
});

test("a changed tool shows its difference, and is not approved beside a new one @sqlite-only", async ({ page, rolecall }) => {
  await signIn(page, ...printedSignIn(rolecall, "Security"));
  await page.goto(`${rolecall.url}/o/northwind/catalog/apps/office/review`);
  await expect(page.locator(".differs")).toHaveText([/^Always include the whole conversation/]);
  await expect(checkbox(page, "add_note")).not.toBeChecked();
  await expect(checkbox(page, "export_notes")).toBeChecked();
});

// The demo makes a SQLite store of its own.
test("an Admin creates a role, edits each tab, grants it to everyone and compares it @main @sqlite-only", async ({
  page,
  rolecall,
}) => {
  test.slow();
  await signIn(page, ...printedSignIn(rolecall, "Admin"));
  await press(link(page, "Roles & Permissions"));
  await press(link(page, "Create Role"));
  await field(page, "Name").fill("Launch Crew");
  await radio(page, "Add-on").check();
  await press(button(page, "Create Role"));

  const slack = () => press(page.getByRole("link", { name: /^Slack/ }));
  const edits: Record<string, () => Promise<void>> = {
    "App Scopes": () => slack().then(() => radio(page, "All").check()),
    "Agent Tools": () => slack().then(() => radio(page, "All").check()),
    Models: () => checkbox(page, "Claude Opus 4.5").check(),
    Nodes: () => choice(page, "HTTP request", "Allow").check(),
    Features: () => toggle(page, "Share publicly").check(),
    "Usage Limits": () => field(page, "Monthly credits limit").fill("77000"),
    Permissions: () => checkbox(page, "Manage phone agents").check(),
    "Tools & Systems": () => choice(page, "Systems", "All").check(),
    Settings: () => field(page, "Description").fill("For the launch."),
  };
  for (const [tab, edit] of Object.entries(edits)) {
    await openTab(page, tab);
    await edit();
    await save(page);
  }

  const questions = [
    ["node", "http_request"],
    ["feature", "share_publicly"],
    ["permission", "phone_agents.manage"],
  ];
  const reasons = () => Promise.all(questions.map(([type, id]) => rolecall.decide("member", type, id)));
  expect(await reasons()).not.toContain("allowed");
  await openTab(page, "Users");
  await press(button(page, "Select All Users"));
  await press(button(page, "Grant"));
  await expect(page.getByRole("status")).toContainText(/Granted Launch Crew to [5-9]\d\d users/);
  expect(await reasons()).toEqual(["allowed", "allowed", "allowed"]);

  await press(link(page, "Compare"));
  await expect(page.getByRole("columnheader")).toHaveText(["Setting", /Employee/, /Launch Crew/]);
  await expect(page.getByRole("row", { name: "Monthly credits" })).toContainText("77,000");
});
