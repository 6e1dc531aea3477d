// The MCP conformance suite, which `scripts/check-conformance` installs and runs.

import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, readdirSync } from "node:fs";
import http from "node:http";
import { join } from "node:path";

import { button, press } from "../support/controls";
import { expect } from "../support/fixtures";
import { portOf } from "../support/oauth-client";
import { acme } from "../support/organization";
import { ALLOW_LOOPBACK, type Peers, STATELESS, WITH_SESSIONS, test } from "../support/peers";

const PROGRAM = join(import.meta.dirname, "node_modules/@modelcontextprotocol/conformance/dist/index.js");

/** Returns each check's outcome, by scenario and check. */
async function run(name: string, args: string[], watch?: (suite: ChildProcessWithoutNullStreams) => void): Promise<Map<string, string>> {
  const folder = test.info().outputPath(name);
  const suite = spawn(process.execPath, ["--import", join(import.meta.dirname, "node-20.js"), PROGRAM, ...args, "-o", folder], { env: {} });
  watch?.(suite);
  [suite.stdout, suite.stderr].forEach((output) => output.resume());
  await once(suite, "close");
  const checks = readdirSync(folder).filter((scenario) => existsSync(join(folder, scenario, "checks.json"))).flatMap((scenario) => {
    const found: { id: string; status: string; errorMessage?: string }[] = JSON.parse(readFileSync(join(folder, scenario, "checks.json"), "utf8"));
    return found.map((it) => [`${scenario.replace(/-\d{4}-\d\d-\d\dT.*/, "")}: ${it.id}`, `${it.status} ${it.errorMessage ?? ""}`.trim()] as const);
  });
  // Of the checks that share an id, a failure counts.
  return new Map(checks.sort(([, a], [, b]) => Number(a.startsWith("FAILURE")) - Number(b.startsWith("FAILURE"))));
}

/** The suite sends no token, so this proxy adds one. Returns its origin. */
async function bearing(token: string, behind: () => string): Promise<string> {
  const server = http.createServer((request, response) => {
    const headers = { ...request.headers, authorization: `Bearer ${token}` };
    const onward = http.request(behind() + request.url, { method: request.method, headers }, (answer) => {
      response.writeHead(answer.statusCode ?? 502, answer.headers).flushHeaders();
      answer.on("error", () => response.destroy()).pipe(response);
    });
    request.pipe(onward.on("error", () => response.destroy()));
    response.on("close", () => onward.destroy());
  });
  return `http://127.0.0.1:${await portOf(server)}`;
}

test("the authorization scenarios pass", async ({ page, open, rolecall }) => {
  await open("connections", { as: "ana" });
  const [issuer, free] = [`${rolecall.url}/o/acme`, http.createServer()];
  const port = await portOf(free);
  free.close();
  const data = { redirect_uris: [`http://127.0.0.1:${port}/callback`], token_endpoint_auth_method: "none" };
  const { client_id } = await (await page.request.post(`${issuer}/oauth/register`, { data })).json();
  const args = ["authorization", "--url", issuer, "--client-id", client_id, "--resource", `${issuer}/mcp`, "-p", `${port}`];
  const checks = await run("results", args, (suite) =>
    suite.stdout.on("data", async (text) => {
      const url = /http\S+\/oauth\/authorize\?\S+/.exec(String(text))?.[0];
      if (url) await page.goto(url).then(() => press(button(page, "Allow")));
    }),
  );
  console.log(`${checks.size} checks`);
  expect([...checks.keys()].join()).toContain("authorization-code-grant");
  expect([...checks].filter(([, outcome]) => outcome !== "SUCCESS")).toEqual([]);
});

/** Some checks pass on a server's answer that it has no such tool. The gateway denies a tool that the catalog lacks. */
const UNLISTED = [
  "test_simple_text",
  "test_error_handling",
  "test_streaming_elicitation",
  "test_logging_tool",
  "test_input_required_result_elicitation",
  "greet",
  "slow_compute",
  "confirm_delete",
];

const given = process.env.CONFORMANCE_UPSTREAM;
const UPSTREAMS: Record<string, (peers: Peers) => Promise<{ url: string }>> = given
  ? { [given]: async () => ({ url: given }) }
  : { "the Python server": (peers) => peers.notes(), "the reference server": (peers) => peers.everything() };

for (const [name, start] of Object.entries(UPSTREAMS)) {
  for (const revision of [WITH_SESSIONS, STATELESS]) {
    test(`what ${name} passes in ${revision} passes through the gateway`, async ({ rolecall, peers }) => {
      const { url } = await start(peers);
      await rolecall.apply(acme({ catalog: { apps: [{ id: "tested", upstream: { url }, tools: UNLISTED.map((id) => ({ id })) }] } }));
      const proxy = await bearing(await rolecall.tokenOf("ana"), () => rolecall.url);
      await rolecall.start(["serve", "--public-url", proxy, ...ALLOW_LOOPBACK]);
      await rolecall.call("admin", "POST apps/tested/sync");
      await rolecall.call("admin", "PATCH roles/sales", { agent_tools: { tested: "ALL" } });
      const gateway = `${proxy}/o/acme/mcp/tested`;
      const scenarios = ["server", "--requirements", revision, "--timeout", "10000", "--url"];
      const [direct, through] = [await run("direct", [...scenarios, url]), await run("through", [...scenarios, gateway])];
      const passing = [...direct.keys()].filter((check) => direct.get(check) === "SUCCESS");
      console.log(`${passing.length} of ${direct.size} checks pass without the gateway`);
      expect(passing).not.toEqual([]);
      expect(passing.filter((check) => through.get(check) !== "SUCCESS").map((check) => `${check}: ${through.get(check)}`)).toEqual([]);
    });
  }
}
