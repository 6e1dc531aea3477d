// The real binary, on a store of its own.

import { type ChildProcess, execFile, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { copyFile, mkdtemp, rename, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";

import { expect } from "@playwright/test";
import pg from "pg";

import { type OrgFile, type Role, type User, acme } from "./organization";

const BINARY = process.env.ROLECALL_BIN ?? join(import.meta.dirname, "../../target/debug/rolecall");
// A developer's own settings must not reach the server under test.
const ENVIRONMENT = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("ROLECALL_")));

export const PASSWORD = "correct horse battery staple";

export class Rolecall {
  /** The origin that it listens on. */
  url = "";
  /** What the server has written to standard output. */
  printed = "";
  /** The `decide` token. One is made on first use. */
  token?: Promise<string>;
  private server?: ChildProcess;
  private clock?: string;

  private constructor(
    private readonly folder: string,
    private readonly postgres: string | undefined,
    /** The name of its Postgres database, or the path of its SQLite file. */
    private readonly store: string,
  ) {}

  /** On SQLite, or in a new database of the Postgres server at `postgres`. The store is a copy of `template`'s, if given. */
  static async onNewStore(postgres: string | undefined, template?: Rolecall): Promise<Rolecall> {
    const folder = await mkdtemp(join(tmpdir(), "rolecall-end2end-"));
    const store = postgres ? `rolecall_${randomUUID().replaceAll("-", "")}` : join(folder, "rolecall.db");
    if (postgres) await execute(postgres, `CREATE DATABASE ${store} TEMPLATE ${template?.store ?? "template1"}`);
    else if (template) await copyFile(template.store, store);
    return new Rolecall(folder, postgres, store);
  }

  /** Stops the clock at this time, for every process that is started after the first call. */
  async setClock(time: string): Promise<void> {
    this.clock = join(this.folder, "now");
    await writeFile(`${this.clock}.next`, time);
    await rename(`${this.clock}.next`, this.clock);
  }

  /** Creates the tables. A dry run opens the store, and adds nothing to it. */
  async migrate(): Promise<void> {
    await this.run(["apply", "-", "--dry-run"], JSON.stringify(acme()));
  }

  /** Runs a command against the store, and returns its standard output. */
  async run(args: string[], input = ""): Promise<string> {
    const running = promisify(execFile)(BINARY, args, { env: this.environment(), maxBuffer: Infinity });
    running.child.stdin?.end(input || undefined);
    return (await running).stdout.trim();
  }

  async apply(file: OrgFile): Promise<void> {
    const path = join(this.folder, `${randomUUID()}.json`);
    await writeFile(path, JSON.stringify(file));
    await this.run(["apply", path]);
  }

  /** Starts `serve` or `demo` with any further flags, and waits until it listens. */
  async start(command: string[], variables: NodeJS.ProcessEnv = {}): Promise<void> {
    const env = { ...this.environment(), ROLECALL_SECRET_KEY_FILE: join(this.folder, "rolecall.key"), ...variables };
    const server = spawn(BINARY, [...command, "--listen", "127.0.0.1:0"], { env });
    this.server = server;
    server.stdout.on("data", (text) => (this.printed += text));
    let log = "";
    this.url = await new Promise((resolve, reject) => {
      server.stderr.on("data", (text) => {
        const url = /listening on (\S+)\n/.exec((log += text))?.[1];
        if (url) resolve(url);
      });
      server.on("error", reject).on("close", () => reject(new Error(`the server stopped:\n${log}`)));
    });
  }

  /** The first group of `pattern`, once the server has printed it. */
  async awaitPrinted(pattern: RegExp): Promise<string> {
    await expect.poll(() => this.printed).toMatch(pattern);
    return pattern.exec(this.printed)?.[1] ?? "";
  }

  async remove(): Promise<void> {
    if (this.server?.kill("SIGKILL")) await once(this.server, "exit");
    if (this.postgres) await execute(this.postgres, `DROP DATABASE ${this.store} WITH (FORCE)`);
    await rm(this.folder, { recursive: true });
  }

  /** The reason that a host product is given. */
  async decide(user: string, type: string, id: string, action = "use"): Promise<string> {
    const question = { subject: { type: "user", id: user }, action: { name: action }, resource: { type, id } };
    const response = await this.postAsHost("access/v1/evaluation", question);
    if (!response.ok) throw new Error(`no decision: ${response.status} ${await response.text()}`);
    return (await response.json()).context.reason;
  }

  /** The status that a host product gets for a lease or a charge. */
  async spend(what: "leases" | "charges", body: object): Promise<number> {
    return (await this.postAsHost(`v1/usage/${what}`, body)).status;
  }

  async exported(): Promise<Required<OrgFile>> {
    return JSON.parse(await this.run(["export"]));
  }

  /** An exported role, without the fields that are empty or false. It must exist. */
  async role(id: string): Promise<Role> {
    const role = (await this.exported()).roles.find((role) => role.id === id);
    if (!role) throw new Error(`there is no role ${id}`);
    const fields = Object.entries(role).filter(([, value]) => value === true || Object.keys(value ?? {}).length > 0);
    return { id, ...Object.fromEntries(fields) };
  }

  /** An exported user, by id or email. They must exist. */
  async user(handle: string): Promise<User> {
    const user = (await this.exported()).users.find(({ id, email }) => [id, email].includes(handle));
    if (!user) throw new Error(`there is no user ${handle}`);
    return user;
  }

  async ids(kind: "roles" | "users"): Promise<string[]> {
    return (await this.exported())[kind].map(({ id }) => id);
  }

  tokenOf(user: string): Promise<string> {
    return this.run(["token", "create", "--name", "Test", "--user", user]);
  }

  /** The status that a token gets from the management API. */
  async statusFor(token: string, path: string): Promise<number> {
    return (await fetch(`${this.url}/v1/${path}`, { headers: { authorization: `Bearer ${token}` } })).status;
  }

  /** Sends `METHOD PATH` to the management API as a user, and returns the JSON. */
  async call(user: string, request: string, body?: object): Promise<Record<string, string>> {
    const [method, path] = request.split(" ");
    const answer = await this.send(await this.tokenOf(user), method, `v1/${path}`, body);
    return answer.status === 204 ? {} : answer.json();
  }

  /** Sends `METHOD PATH` as an identity provider, and returns the id in the answer, if it has one. */
  async scim(request: string, body: object): Promise<string> {
    const [method, path] = request.split(" ");
    const response = await this.send(await this.scimToken(), method, `scim/v2/${path}`, body);
    if (!response.ok) throw new Error(`${request}: ${await response.text()}`);
    return response.status === 204 ? "" : (await response.json()).id;
  }

  scimToken(): Promise<string> {
    return this.run(["token", "create", "--name", "Directory", "--service", "scim"]);
  }

  /** The ids of the users to whom a role is assigned. */
  async holders(role: string): Promise<string[]> {
    const { users } = await this.exported();
    const holders = users.filter((user) => user.roles?.some((it) => (typeof it === "string" ? it : it.id) === role));
    return holders.map((user) => user.id).sort();
  }

  private async postAsHost(path: string, body: object): Promise<Response> {
    this.token ??= this.run(["token", "create", "--name", "Host", "--service", "decide"]);
    return this.send(await this.token, "POST", path, body);
  }

  private send(token: string, method: string, path: string, body?: object): Promise<Response> {
    const headers = { authorization: `Bearer ${token}`, "content-type": "application/json" };
    return fetch(`${this.url}/${path}`, { method, headers, body: JSON.stringify(body) });
  }

  private environment(): NodeJS.ProcessEnv {
    const { postgres, store } = this;
    const url = postgres ? Object.assign(new URL(postgres), { pathname: store }).href : `sqlite://${store}`;
    return { ...ENVIRONMENT, ROLECALL_TEST_CLOCK: this.clock, ROLECALL_DATABASE_URL: url, TMPDIR: this.folder };
  }
}

async function execute(url: string, statement: string): Promise<void> {
  const client = new pg.Client(url);
  await client.connect();
  await client.query(statement).finally(() => client.end());
}
