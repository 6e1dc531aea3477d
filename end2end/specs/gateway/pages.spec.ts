import { ALLOW_LOOPBACK, test } from "../../support/peers";
import {
  button,
  confirm,
  expectRefused,
  expectRows,
  fact,
  field,
  fillIn,
  link,
  pick,
  press,
  row,
} from "../../support/controls";
import { expect } from "../../support/fixtures";
import { acme } from "../../support/organization";

const MAY_CREATE_TOKENS = { id: "default", permissions: ["api_keys.edit.own"] };

/** Slack's upstream is never connected to. */
const WITH_UPSTREAM = { apps: [{ id: "slack", upstream: { url: "https://mcp.example.com/mcp" } }] };

test("from an app without tools to a filtered client @main", async ({ page, open, peers, rolecall }) => {
  const upstream = await peers.notes();
  const org = acme({ catalog: { apps: [{ id: "notes", name: "Notes" }] }, roles: [MAY_CREATE_TOKENS] });
  // App Activity has a row for each hour.
  await rolecall.setClock("2030-01-15T09:00:00Z");
  await open("catalog/apps/notes", { org, flags: ALLOW_LOOPBACK });
  await press(link(page, "Set upstream"));
  await field(page, "URL").fill(upstream.url);
  await confirm(page, "Save", "Press Sync to fill its tools");
  await press(button(page, "Sync"));
  await expect(page.getByRole("status")).toContainText("Synced 3 tools: 3 new");
  await expect(page.getByRole("status")).toContainText("allowed by Everyone (6 holders), which allows 3 by having no opinion and Sales");
  await expectRows(page, ["echo", "Add a note", "delete_notes"]);
  await expect(row(page, "delete_notes")).toContainText("Destructive");

  const roles = [{ id: "sales", name: "Sales", agent_tools: { notes: ["echo"] } }];
  await rolecall.apply({ format: 1, organization: { id: "acme" }, roles });
  await open("me", { as: "ana" });
  await expect(row(page, "Notes")).toContainText("1 tool");
  await press(link(page, "Create token and configuration"));
  await field(page, "Name").fill("Laptop");
  await confirm(page, "Create token", "Created the token Laptop");
  const { url, headers } = JSON.parse(await field(page, "Configuration with your token").first().innerText()).mcpServers.notes;
  const agent = await peers.typescript(url, headers.Authorization.replace("Bearer ", ""), "auto");
  expect(await agent.tools()).toEqual(["echo"]);
  for (const message of ["One", "Two"]) expect(await agent.call("echo", { message })).toBe(`Echo: ${message}`);
  for (const tool of ["delete_notes", "<b>new</b>"]) await expect(agent.call(tool)).rejects.toThrow(/may not use/);

  await open("app-activity", { as: "admin" });
  await expectRows(page, ["<b>new</b>", "delete_notes", "echo"]);
  await expect(row(page, "echo")).toContainText(/ana@acme.example\s*Allowed\s*2/);
  await expect(fact(page, "Denied")).toHaveText("2");
  await field(page, "Outcome").selectOption("Denied");
  await field(page, "User").fill("Ana");
  await press(button(page, "Filter"));
  await expectRows(page, ["<b>new</b>", "delete_notes"]);
  await press(link(page, "delete_notes"));
  await expectRows(page, ["delete_notes"]);

  await press(link(page, "Open Notes"));
  await expect(page.getByText("The catalog lacks 1 tool of Notes")).toBeVisible();
  await press(button(page, "Sync"));
  await expect(page.getByRole("status")).toContainText("3 unchanged");
  await expect(page.getByText("The catalog lacks")).toBeHidden();
});

test("a sync keeps what has gone until told, and says why it failed", async ({ page, open, peers, browserErrors }) => {
  const upstream = await peers.notes();
  const org = acme({ catalog: { apps: [{ id: "github", upstream: { url: upstream.url } }] } });
  await open("catalog/apps/github", { org, flags: ALLOW_LOOPBACK });
  await press(button(page, "Sync"));
  await expect(page.getByRole("status")).toContainText("No longer listed: merge");
  await expect(row(page, "Merge")).toBeVisible();
  await press(button(page, "Sync and delete 1 tool"));
  await expect(row(page, "Merge")).toBeHidden();

  await upstream.stop();
  await press(button(page, "Sync"));
  await expect(page.getByRole("alert")).toContainText("The MCP server of GitHub cannot be reached");
  expect(browserErrors.splice(0)).toEqual([expect.stringContaining("502")]);
});

test("a credential is set, kept, cleared with its URL and removed @main", async ({ page, open }) => {
  await open("catalog/apps/slack", { as: "security" });
  await press(link(page, "Set upstream"));
  await fillIn(page, { URL: "mcp.example.com", Credential: "a-secret", Header: "X-Api-Key" });
  await confirm(page, "Save");
  await expectRefused(field(page, "URL"), "mcp.example.com", /not an http or https URL/);
  await expectRefused(field(page, "Credential"), "", /Enter it again/);
  await fillIn(page, { URL: "https://mcp.example.com/mcp", Credential: "a-secret" });
  await confirm(page, "Save", "Saved the upstream of Slack");

  const edit = async (values: Record<string, string>, outcome: string, credential: string) => {
    await press(link(page, "Edit upstream"));
    await fillIn(page, values);
    await confirm(page, "Save", outcome);
    await expect(fact(page, "Credential")).toContainText(credential);
  };
  await edit({}, "Nothing was changed", "Sent in X-Api-Key");
  await edit({ URL: "http://10.0.0.1/mcp" }, "its credential was cleared", "None");
  await expect(page.getByText(/is at a private address.*--allow-upstream/)).toBeVisible();
  await edit({ Credential: "a-secret" }, "Saved", "Travels without TLS");

  await pick(page, "the upstream", "Remove credential");
  await confirm(page, "Remove", "Removed the credential of Slack");
  await expect(fact(page, "Credential")).toHaveText("None");
  await pick(page, "the upstream", "Remove upstream");
  await confirm(page, "Remove", "Removed the upstream of Slack");
  await expect(link(page, "Set upstream")).toBeVisible();
});

test("a locked control says why", async ({ page, open }) => {
  const org = acme({ catalog: WITH_UPSTREAM, users: [{ id: "dev", email: "dev@acme.example", org_roles: ["developer"] }] });
  await open("catalog/apps/slack", { org, as: "dev" });
  await expect(button(page, "Sync")).toBeDisabled();
  await expect(page.getByText(/Sync changes the catalog.*“Manage custom roles”/)).toBeVisible();
  await open("me");
  await expect(button(page, "Create token and configuration")).toBeDisabled();
  await expect(page.getByText(/You cannot create a token.*“Edit own API keys”/)).toBeVisible();
});

test("a configuration is copied in the form that the client wants", async ({ page, open, context, rolecall }) => {
  await context.grantPermissions(["clipboard-read", "clipboard-write"]);
  await open("me", { org: acme({ catalog: WITH_UPSTREAM }), as: "ana" });
  await press(link(page, "VS Code"));
  await button(page, "Copy").click();
  await expect(button(page, "Copied")).toBeVisible();
  const slack = { type: "http", url: `${rolecall.url}/mcp/slack`, headers: { Authorization: "Bearer YOUR_TOKEN" } };
  expect(JSON.parse(await page.evaluate(() => navigator.clipboard.readText()))).toEqual({ servers: { slack } });
});
