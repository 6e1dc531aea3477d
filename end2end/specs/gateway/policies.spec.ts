// App Policies, approvals and tool review, with the official clients and a real server.

import type { Page } from "@playwright/test";

import { button, checkbox, confirm, expectRefused, fact, field, fillIn, heading, link, pick, press, propose, radio, row } from "../../support/controls";
import { expect } from "../../support/fixtures";
import { acme } from "../../support/organization";
import { ALLOW_LOOPBACK, type Agent, type Peers, STATELESS, WITH_SESSIONS, test } from "../../support/peers";
import { PASSWORD } from "../../support/rolecall";

const NO_WAIT = [...ALLOW_LOOPBACK, "--approval-wait", "0"];
const POLICIES = [
  { id: "inside", app: "notes", tools: ["send_mail"], when: '!args.to.all(a, a.endsWith("@acme.example"))', message: "Colleagues only." },
  { id: "confirm", name: "Confirm deletions", tools: "DESTRUCTIVE", action: "ask" },
];

function withNotes(url: string, app_policies: typeof POLICIES = []) {
  const tools = [{ id: "send_mail" }, { id: "delete_notes", destructive: true }];
  return acme({ catalog: { apps: [{ id: "notes", name: "Notes", tools, upstream: { url } }] }, app_policies });
}

async function approve(page: Page, url: string): Promise<void> {
  await page.goto(url);
  await press(button(page, "Approve"));
  await expect(page.getByRole("status")).toHaveText("You approved the call.");
}

const CLIENTS: [string, (peers: Peers, url: string, token: string) => Promise<Agent>][] = [
  [`Python client in ${WITH_SESSIONS}`, (peers, url, token) => peers.python(url, token, "legacy")],
  [`Python client in ${STATELESS}`, (peers, url, token) => peers.python(url, token, "auto")],
  [`TypeScript client in ${WITH_SESSIONS}`, (peers, url, token) => peers.typescript(url, token, "legacy")],
  [`TypeScript client in ${STATELESS}`, (peers, url, token) => peers.typescript(url, token, "auto")],
];

for (const [name, connect] of CLIENTS) {
  test(`the ${name} is blocked, and its approved call runs once`, async ({ page, open, peers, rolecall }) => {
    const upstream = await peers.notes("--mail");
    await open("inbox", { org: withNotes(upstream.url, POLICIES), as: "ana", flags: NO_WAIT });
    const agent = await connect(peers, `${rolecall.url}/mcp/notes`, await rolecall.tokenOf("ana"));
    for (const args of [{ to: ["x@other.org"] }, { to: '["x@other.org"]' }, { to: [], TO: ["x@other.org"] }]) {
      await expect(agent.call("send_mail", args)).rejects.toThrow(/Colleagues only\./);
    }
    expect(await agent.call("send_mail", { to: ["ben@acme.example"] })).toBe("Sent to 1");

    const refusal = await agent.call("delete_notes").catch((error: Error) => error.message);
    await approve(page, /http\S+/.exec(refusal)?.[0] ?? refusal);
    await expect(fact(page, "Through")).toContainText("An MCP client that calls itself");
    expect(await agent.call("delete_notes")).toBe("Deleted");
    await expect(agent.call("delete_notes")).rejects.toThrow(/needs approval/);
    expect(await upstream.stop()).toEqual(["called send_mail", "called delete_notes"]);
  });
}

test("a client that opens URLs is sent to the approval, in either revision", async ({ page, open, peers, rolecall }) => {
  const upstream = await peers.notes();
  await open("inbox", { org: withNotes(upstream.url, POLICIES), as: "ana", flags: NO_WAIT });
  const [url, token, opensUrls] = [`${rolecall.url}/mcp/notes`, await rolecall.tokenOf("ana"), { elicitation: { url: {} } }];

  const stateless = await peers.typescript(url, token, "auto", opensUrls);
  stateless.client.setRequestHandler("elicitation/create", async ({ params }) => {
    await approve(page, (params as { url: string }).url);
    return { action: "accept" };
  });
  expect(await stateless.call("delete_notes")).toBe("Deleted");

  const withSession = await peers.typescript(url, token, "legacy", opensUrls);
  const error = await withSession.call("delete_notes").catch((error) => error);
  expect(error.code).toBe(-32042);
  await approve(page, error.data.elicitations[0].url);
  expect(await withSession.call("delete_notes")).toBe("Deleted");
  expect(await upstream.stop()).toEqual(["called delete_notes", "called delete_notes"]);
});

test("on a phone, a waiting call is found in the Inbox and denied @main", async ({ page, open, peers, rolecall }) => {
  const upstream = await peers.notes();
  await page.setViewportSize({ width: 360, height: 740 });
  await open("inbox", { org: withNotes(upstream.url, POLICIES), as: "ana", flags: ALLOW_LOOPBACK });
  const agent = await peers.typescript(`${rolecall.url}/mcp/notes`, await rolecall.tokenOf("ana"), "auto");
  const outcome = agent.call("delete_notes", { why: `<img src=x>\u202E${"long".repeat(80)}` }).catch((error: Error) => error.message);
  await expect(async () => {
    await page.reload();
    await expect(link(page, "Read and answer")).toBeVisible({ timeout: 200 });
  }).toPass();
  await expect(page.locator(".side-bar-count")).toHaveText("1");
  await press(link(page, "Read and answer"));
  await expect(page.locator(".arguments dd")).toContainText("<img src=x>U+202Elong");
  expect((await page.locator("html").boundingBox())?.width).toBeLessThanOrEqual(360);
  await field(page, "Reason").fill("Keep them.");
  await button(page, "Deny").dblclick();
  expect(await outcome).toContain("Ana has denied this call, so it has not run. Keep them.");
  await expect(page.getByText("They were erased when the approval ended.")).toBeVisible();
  await expect(page.getByRole("alert")).toHaveCount(0);
  expect(await upstream.stop()).toEqual([]);
});

test("Security keeps mail inside the company without writing CEL @main", async ({ page, open, peers, rolecall }) => {
  const upstream = await peers.notes("--mail");
  await open("catalog/apps/notes", { org: withNotes(upstream.url), as: "security", flags: ALLOW_LOOPBACK });
  await press(button(page, "Sync"));
  await press(link(page, "App Policies"));
  await press(link(page, "Use template: Mail stays inside the company"));
  await expect(checkbox(page, "send_mail")).toBeChecked();
  await expect(field(page, "As CEL")).toContainText('in ["acme.example"]');
  await expect(page.getByText("The tools take: cc, to.")).toBeVisible();

  await fillIn(page, { Person: "Ana", "Sample arguments": "{to" });
  await press(button(page, "Try it"));
  await expectRefused(field(page, "Sample arguments"), "{to", /not valid JSON/);
  for (const [to, verdict] of [["ben@acme.example", "would run"], ["x@other.org", "would be refused"]]) {
    await field(page, "Sample arguments").fill(JSON.stringify({ to: [to] }));
    await press(button(page, "Try it"));
    await expect(page.locator("[data-tried]")).toContainText(verdict);
  }
  expect((await rolecall.exported()).app_policies).toEqual([]);

  await propose(button(page, "Save changes"));
  await expect(page.getByText("blocks some calls, and reaches 6 people and 1 tool")).toBeVisible();
  await press(button(page, "Confirm and save"));
  const agent = await peers.python(`${rolecall.url}/mcp/notes`, await rolecall.tokenOf("ana"), "auto");
  await expect(agent.call("send_mail", { to: ["ben@acme.example"], cc: ["x@other.org"] })).rejects.toThrow(/Mail stays inside the company\./);
  await page.reload();
  await expect(row(page, "Mail stays inside")).toContainText("1 call");

  await press(link(page, "Mail stays inside the company"));
  await expect(field(page.getByRole("group", { name: "Rule 2" }), "Argument")).toHaveValue("cc");
  await press(link(page.getByLabel("Breadcrumbs"), "App Policies"));
  await pick(page, "Mail stays inside the company", "Turn off");
  await confirm(page, "Turn off", "Turned off");
  expect(await agent.call("send_mail", { to: ["x@other.org"] })).toBe("Sent to 1");
});

test("the editor follows what is typed, keeps it when refused, and overwrites nobody unasked", async ({ page, open, rolecall }) => {
  await open("app-policies/new", { org: acme() });
  await field(page, "Name").fill("Big sends");
  await Promise.all([page.waitForEvent("load"), field(page, "App").selectOption("Slack")]);
  await field(page, "Tools").selectOption("Only these");
  await checkbox(page, "Send message").check();
  await field(page, "It applies").selectOption("When any of these is true");
  await fillIn(page, { Argument: "count", Value: "many" });
  await field(page, "Test").selectOption("is above");
  await radio(page, "Ask").check();
  await field(page, "Who approves").selectOption("Someone else with the role Support");
  await press(button(page, "Save changes"));
  const rule = page.getByRole("group", { name: "Rule 1" });
  await expectRefused(field(rule, "Value"), "many", /not a number/);
  await field(rule, "Value").fill("20");
  await expect(field(page, "As CEL")).toHaveText("double(args.count) > 20.0");
  await press(button(page, "Save changes"));
  const saved = { id: "big-sends", app: "slack", tools: ["send"], when: "double(args.count) > 20.0", action: "ask", approvers: { role: "support" } };
  expect((await rolecall.exported()).app_policies).toMatchObject([saved]);

  await press(link(page, "Big sends"));
  await rolecall.call("admin", "PATCH app-policies/big-sends", { message: "Theirs." });
  await field(page, "Message").fill("Mine.");
  await press(button(page, "Save changes"));
  await expect(page.getByRole("alert")).toContainText("Someone changed this policy while you were editing");
  await press(button(page, "Save changes"));
  expect((await rolecall.exported()).app_policies).toMatchObject([{ ...saved, message: "Mine." }]);
});

test.describe("from an empty store", () => {
  test.use({ migrated: false });

  test("the safe start lets only reviewed, read-only tools work @main", async ({ page, peers, rolecall }) => {
    const upstream = await peers.notes();
    await rolecall.start(["serve", ...NO_WAIT]);
    await page.goto(await rolecall.awaitPrinted(/(http\S+)\n/));
    await expect(radio(page, "Safe")).toBeChecked();
    await fillIn(page, { "Organization name": "Acme", "Your name": "Ida", Email: "ida@acme.example", Password: PASSWORD });
    await checkbox(page, "Add a starter catalog").uncheck();
    await press(button(page, "Create organization"));
    await rolecall.call("ida@acme.example", "POST apps", { id: "notes", name: "Notes", upstream: { url: upstream.url } });
    await press(link(page, "Catalog"));
    await expect(row(page, "Notes")).toContainText("Server not checked yet");
    await press(link(page, "Notes"));
    await press(button(page, "Sync"));
    await press(link(page, "Review tools"));
    await expect(radio(page.getByRole("region", { name: "add_note" }), "Destructive")).toBeChecked();
    await propose(button(page, "Approve ticked tools"));
    await expect(heading(page)).toHaveText("Review changes");
    await press(button(page, "Confirm and save"));

    const token = await rolecall.tokenOf("ida@acme.example");
    for (const mode of ["legacy", "auto"] as const) {
      const agent = await peers.typescript(`${rolecall.url}/mcp/notes`, token, mode);
      expect(await agent.tools()).toEqual(["echo"]);
      await expect(agent.call("delete_notes")).rejects.toThrow(/Blocked by Default/);
    }
    await press(link(page.getByLabel("Main"), "Catalog"));
    await expect(row(page, "Notes")).toContainText(/Server healthy\s*Synced on/);
    await rolecall.call("ida@acme.example", "PATCH roles/default", { agent_tools: { notes: "ALL" } });
    const agent = await peers.typescript(`${rolecall.url}/mcp/notes`, token, "auto");
    await expect(agent.call("delete_notes")).rejects.toThrow(/needs approval/);
    expect(await upstream.stop()).toEqual([]);
  });
});

test("the demo's sample server shows it all to a real client", async ({ peers, rolecall }) => {
  await rolecall.start(["demo", "--approval-wait", "0"]);
  const [url, token] = [await rolecall.awaitPrinted(/"url": "(\S+)"/), await rolecall.awaitPrinted(/"Bearer (\w+)"/)];
  for (const [, connect] of CLIENTS) {
    const agent = await connect(peers, url, token);
    expect(await agent.tools()).toEqual(["search_notes", "add_note", "delete_note", "send_email", "issue_refund"]);
    expect(await agent.call("search_notes", { query: "offsite" })).toContain("May");
    await expect(agent.call("send_email", { to: ["x@other.org"], subject: "Hi" })).rejects.toThrow(/colleagues only/);
    await expect(agent.call("delete_note", { number: 3 })).rejects.toThrow(/needs approval/);
    await expect(agent.call("export_notes", { url: "x" })).rejects.toThrow(/until it has been reviewed/);
  }
});
