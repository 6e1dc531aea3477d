// Third-party clients: a JSON Schema validator, and the manual's Python and TypeScript.

import { spawnSync } from "node:child_process";
import { readFileSync, readdirSync } from "node:fs";

import Ajv from "ajv";
import ts from "typescript";

import { expect, test } from "../../support/fixtures";
import { acme, withTeam } from "../../support/organization";

const inRepository = (path: string) => new URL(`../../../${path}`, import.meta.url);
const read = (path: string) => readFileSync(inRepository(path), "utf8");
const example = (language: string) => read("docs/authzen.md").split("```" + language)[1].split("```")[0];

test("the schema accepts what `apply` accepts, and finds typing mistakes", async ({ rolecall }) => {
  await rolecall.apply(withTeam());
  await rolecall.start(["serve"]);
  const schema = JSON.parse(await rolecall.run(["schema"])) as object;
  expect(await (await fetch(`${rolecall.url}/v1/organization-file.schema.json`)).json()).toEqual(schema);
  const validate = new Ajv({ strictKeywords: true }).compile(schema);
  const faults = (file: unknown) => (validate(file) ? [] : validate.errors?.map((it) => it.dataPath));

  const cases = readdirSync(inRepository("tests/cases")).filter((name) => name.endsWith(".org.json"));
  const files = [...cases.map((name) => `tests/cases/${name}`), "seed/demo.json"].map((it) => JSON.parse(read(it)));
  expect(files.length).toBeGreaterThan(5);
  for (const file of [...files, await rolecall.exported(), { $schema: "x", ...acme() }]) expect(faults(file)).toEqual([]);

  for (const [changes, place] of [
    [{ format: 2 }, ".format"],
    [{ organization: {} }, ".organization"],
    [{ catalog: { node: [] } }, ".catalog"],
    [{ catalog: { nodes: [{ id: "a" }] } }, ".catalog.nodes[0]"],
    [{ roles: [{ id: "a", addon: true }] }, ".roles[0]"],
    [{ roles: [{ id: "a", scopes: { slack: [] } }] }, ".roles[0].scopes['slack']"],
    [{ roles: [{ id: "a", limits: { monthly_credits: "none" } }] }, ".roles[0].limits.monthly_credits"],
    [{ users: [{ id: "a" }] }, ".users[0]"],
    [{ users: [{ id: "a", email: "a@acme.example", org_roles: ["boss"] }] }, ".users[0].org_roles[0]"],
  ] as const) {
    expect(faults({ ...acme(), ...changes }), JSON.stringify(changes)).toContain(place);
  }
});

const CLIENTS = {
  python: () => ["python3", "-c", example("python")],
  typescript: () => {
    const script = ts.transpile(example("typescript"), { target: ts.ScriptTarget.ES2022 });
    return [process.execPath, "--input-type=module", "--eval", script];
  },
};

for (const [language, command] of Object.entries(CLIENTS)) {
  test(`the manual's example in ${language} names the blocked nodes`, async ({ rolecall }) => {
    await rolecall.run(["apply", "-"], example("yaml"));
    const token = await rolecall.run(["token", "create", "--name", "Host", "--service", "decide"]);
    await rolecall.start(["serve"]);
    const [program, ...args] = command();
    const run = (TOKEN: string) =>
      spawnSync(program, args, { encoding: "utf8", env: { ...process.env, no_proxy: "*", URL: rolecall.url, TOKEN } });

    const { error, stdout, stderr } = run(token.trim());
    test.skip(!!error, `${program} is not installed`);
    expect(JSON.parse(stdout || "null"), stderr).toEqual({ http_request: "blocked_by_roles" });
    expect(run("revoked")).toMatchObject({ status: 1, stdout: "" });
  });
}
