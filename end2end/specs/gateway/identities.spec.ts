// Whom an agent acts as: a member's own account at an upstream, or a service account.

import type { Page } from "@playwright/test";

import { button, checkbox, confirm, field, fillIn, link, press, row } from "../../support/controls";
import { expect } from "../../support/fixtures";
import { acme } from "../../support/organization";
import { ALLOW_LOOPBACK, test } from "../../support/peers";

/** From Connections. */
async function connect(page: Page, name: string, label = "Connect"): Promise<void> {
  await press(link(row(page, "Mail"), label));
  await field(page, "Login").fill(name);
  await press(button(page, "Continue"));
  await expect(page.getByRole("status")).toContainText("Connected Mail");
}

test("two members are two accounts at a server that the official SDK protects", async ({ page, open, rolecall, peers }) => {
  const upstream = await peers.mail();
  const there = (path: string) => fetch(new URL(path, upstream.url), { method: "POST" });
  const org = acme({
    catalog: { apps: [{ id: "mail", name: "Mail", scopes: [{ id: "mail.read" }, { id: "mail.send" }] }] },
    roles: [{ id: "default", scopes: { mail: ["mail.read"] } }, { id: "sales", scopes: { mail: "ALL" } }],
  });
  await open("catalog/apps/mail?dialog=upstream", { org, flags: ALLOW_LOOPBACK });
  await field(page, "URL").fill(upstream.url);
  await field(page, "Account there").selectOption("oauth");
  await expect(field(page, "Credential")).toBeHidden();
  await confirm(page, "Save", "Connect your own account");
  await open("connections");
  await connect(page, "admin-there");
  await open("catalog/apps/mail");
  await press(button(page, "Sync"));

  const url = `${rolecall.url}/o/acme/mcp`;
  const ana = await peers.python(url, await rolecall.tokenOf("ana"), "auto");
  const ben = await peers.typescript(`${url}/mail`, await rolecall.tokenOf("ben"), "legacy");
  expect([await ana.tools(), await ben.tools()]).toEqual([["mail__whoami"], ["whoami"]]);
  await expect(ana.call("mail__whoami")).rejects.toThrow(`${rolecall.url}/o/acme/connections`);
  for (const member of ["ben", "ana"]) {
    await open("connections", { as: member });
    await connect(page, `${member}-there`);
  }
  const seen = async () => [await ana.call("mail__whoami"), await ben.call("whoami")];
  expect(await seen()).toEqual(["ana-there: mail.read mail.send", "ben-there: mail.read"]);
  await there("/expire");
  expect(await seen()).toEqual(["ana-there: mail.read mail.send", "ben-there: mail.read"]);

  await there("/forget?name=ben-there");
  await expect(ben.call("whoami")).rejects.toThrow("/o/acme/connections");
  await rolecall.call("admin", "POST roles/sales/revoke", { users: ["ana"] });
  await expect(ana.call("mail__whoami")).rejects.toThrow("/o/acme/connections");
  await page.reload();
  await expect(row(page, "Mail")).toContainText("a scope that your roles no longer allow");
  await connect(page, "ana-there", "Connect again");
  expect(await ana.call("mail__whoami")).toBe("ana-there: mail.read");
  expect((await upstream.stop()).filter((line) => line.startsWith("refreshed"))).toEqual(["refreshed ana-there", "refreshed ben-there"]);
});

test("a service account does one thing, until its secret leaks", async ({ page, open, rolecall, peers }) => {
  const org = acme({ catalog: { apps: [{ id: "notes", name: "Notes", upstream: { url: (await peers.notes()).url } }] } });
  await open("service-accounts?dialog=new", { org, flags: ALLOW_LOOPBACK, as: "security" });
  await rolecall.call("admin", "POST apps/notes/sync");
  await rolecall.call("admin", "PATCH roles/support", { agent_tools: { notes: ["add_note"] } });
  await fillIn(page, { Name: "Nightly report", "Account ends": "2999-01-31T18:00" });
  await field(page, "Role").selectOption("support");
  await confirm(page, "Create", "Created Nightly report");
  await press(link(page, "Create token"));
  await field(page, "Name").fill("Scheduler");
  await checkbox(page, "Notes").check();
  await confirm(page, "Create token");
  const secret = await field(page, "Secret").inputValue();
  const agent = await peers.typescript(await field(page, "Address").inputValue(), secret, "auto");
  expect(await agent.tools()).toEqual(["notes__add_note"]);
  expect(await agent.call("notes__add_note", { text: "Done" })).toBe("Kept: Done");
  await expect(agent.call("notes__echo", { message: "Hi" })).rejects.toThrow(/may not use/);

  await expect(async () => {
    await open(`settings/tokens?q=${secret.slice(-4)}`);
    expect(await row(page, "Scheduler").textContent()).toContain("from 127.0.0.1");
  }).toPass({ timeout: 10_000 });
  await press(link(page, "Revoke by secret"));
  await field(page, "Secret").fill(secret);
  await confirm(page, "Revoke", "Scheduler");
  await expect(agent.tools()).rejects.toThrow(/401|Unauthorized/);
});
