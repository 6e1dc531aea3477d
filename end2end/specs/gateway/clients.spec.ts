// The official clients, through the gateway to real servers.

import { newCertificate } from "../../support/certificates";
import { ALLOW_LOOPBACK, type Agent, type Peers, STATELESS, WITH_SESSIONS, test } from "../../support/peers";
import { expect } from "../../support/fixtures";
import { acme } from "../../support/organization";
import type { Rolecall } from "../../support/rolecall";

/** Serves the app `notes`, synced from `upstream`. Everyone may `echo`, and Ana's role Sales also has `granted`. */
async function serve(rolecall: Rolecall, upstream: string, granted: string[], environment = {}) {
  await rolecall.apply(acme({ catalog: { apps: [{ id: "notes", name: "Notes", upstream: { url: upstream } }] } }));
  await rolecall.start(["serve", ...ALLOW_LOOPBACK], environment);
  const [admin, token] = [await rolecall.tokenOf("admin"), await rolecall.tokenOf("ana")];
  const manage = async (method: string, path: string, body: object = {}) => {
    const headers = { authorization: `Bearer ${admin}`, "content-type": "application/json" };
    const response = await fetch(`${rolecall.url}/v1/${path}`, { method, headers, body: JSON.stringify(body) });
    if (!response.ok) throw new Error(await response.text());
  };
  await manage("POST", "apps/notes/sync");
  await manage("PATCH", "roles/default", { agent_tools: { notes: ["echo"] } });
  await manage("PATCH", "roles/sales", { agent_tools: { notes: granted } });
  return { url: `${rolecall.url}/mcp/notes`, token, manage };
}

type Connect = (peers: Peers, url: string, token: string) => Promise<Agent>;

const CLIENTS: [string, string, Connect][] = [
  ["Python", WITH_SESSIONS, (peers, url, token) => peers.python(url, token, "legacy")],
  ["Python", STATELESS, (peers, url, token) => peers.python(url, token, "auto")],
  ["TypeScript", WITH_SESSIONS, (peers, url, token) => peers.typescript(url, token, "legacy")],
  ["TypeScript", STATELESS, (peers, url, token) => peers.typescript(url, token, "auto")],
  ["TypeScript 1", WITH_SESSIONS, (peers, url, token) => peers.firstTypescript(url, token)],
];

for (const [name, revision, connect] of CLIENTS) {
  for (const [replies, flags] of [
    ["streams", []],
    ["JSON", ["--json"]],
  ] as const) {
    test(`the ${name} client is bound by its roles, in ${revision} with ${replies}`, async ({ rolecall, peers }) => {
      const upstream = await peers.notes(...flags);
      const { url, token, manage } = await serve(rolecall, upstream.url, ["add_note"]);
      const agent = await connect(peers, url, token);
      expect(agent.revision).toBe(revision);
      expect(await agent.tools()).toEqual(["echo", "add_note"]);
      expect(await agent.call("add_note", { text: "Olá" })).toBe("Kept: Olá");
      await expect(agent.call("delete_notes")).rejects.toThrow(/may not use the tool `delete_notes` of Notes. Blocked/);

      await manage("POST", "roles/sales/revoke", { users: ["ana"] });
      await expect(agent.call("add_note", { text: "Again" })).rejects.toThrow(/Blocked by Everyone/);
      expect(await agent.tools()).toEqual(["echo"]);

      expect(await upstream.stop()).toEqual(["called add_note"]);
      await expect(agent.call("echo", { message: "Hi" })).rejects.toThrow(/MCP server of Notes cannot be reached/);

      await manage("PATCH", "roles/default", { disabled_servers: ["notes"] });
      await expect(agent.tools()).rejects.toThrow(/may not use the MCP server of Notes/);
      // This client's opening probe reports the status, and drops the reason that comes with it.
      const why = name === "TypeScript" && revision === "2026-07-28" ? /denied access \(HTTP 403\)/ : /may not use the MCP server of Notes/;
      await expect(connect(peers, url, token)).rejects.toThrow(why);
    });
  }
}

test("a client that prefers the stateless revision falls back with its upstream", async ({ rolecall, peers }) => {
  const { url, token } = await serve(rolecall, (await peers.everything()).url, ["get-sum"]);
  for (const agent of [await peers.python(url, token, "auto"), await peers.typescript(url, token, "auto")]) {
    expect(agent.revision).toBe(WITH_SESSIONS);
    expect(await agent.tools()).toEqual(["echo", "get-sum"]);
    expect(await agent.call("get-sum", { a: 2, b: 3 })).toContain("5");
    await expect(agent.call("get-tiny-image")).rejects.toThrow(/may not use/);
  }
});

test("progress, a server's questions, resources and news of changed tools all pass", async ({ rolecall, peers }) => {
  const [slow, asking] = ["trigger-long-running-operation", "trigger-elicitation-request"];
  const { url, token, manage } = await serve(rolecall, (await peers.everything()).url, [slow, asking]);
  const agent = await peers.firstTypescript(url, token);
  const steps: number[] = [];
  const call = { name: slow, arguments: { duration: 1.5, steps: 3 } };
  await agent.client.callTool(call, undefined, { onprogress: ({ progress }) => steps.push(progress) });
  expect(steps.slice(0, 2)).toEqual([1, 2]);
  expect(await agent.call(asking)).toContain("Ana Lima");
  expect((await agent.client.listResources()).resources).not.toEqual([]);

  const heard: string[] = [];
  agent.client.fallbackNotificationHandler = async ({ method }) => void heard.push(method);
  await manage("POST", "roles/sales/revoke", { users: ["ana"] });
  await expect.poll(() => heard).toContain("notifications/tools/list_changed");
});

test("a stateless subscriber hears that its tools have changed", async ({ rolecall, peers }) => {
  const { url, token, manage } = await serve(rolecall, (await peers.notes()).url, ["add_note"]);
  const { client } = await peers.typescript(url, token, "auto");
  let changes = 0;
  client.setNotificationHandler("notifications/tools/list_changed", () => void changes++);
  await client.listen({ toolsListChanged: true });
  await manage("POST", "roles/sales/revoke", { users: ["ana"] });
  await expect.poll(() => changes).toBe(1);
});

for (const isTrusted of [true, false]) {
  test(`an upstream's own certificate is ${isTrusted ? "used if trusted" : "refused"}`, async ({ rolecall, peers }) => {
    const certificate = newCertificate();
    const upstream = await peers.everything(`${certificate}.key`, certificate);
    const serving = serve(rolecall, upstream.url, ["echo"], isTrusted ? { SSL_CERT_FILE: certificate } : {});
    if (!isTrusted) return expect(serving).rejects.toThrow(/cannot be reached: invalid peer certificate/);
    const { url, token } = await serving;
    expect(await (await peers.firstTypescript(url, token)).call("echo", { message: "Hi" })).toBe("Echo: Hi");
  });
}
