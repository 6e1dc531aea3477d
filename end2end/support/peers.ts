// The official MCP clients and real MCP servers, each on loopback with an empty environment.

import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";

import { Client, StreamableHTTPClientTransport, UnauthorizedError } from "@modelcontextprotocol/client";
import { Client as FirstClient } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport as FirstTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";

import { test as base } from "./fixtures";
import { OAuthClient, type SigningIn } from "./oauth-client";

export const WITH_SESSIONS = "2025-11-25";
export const STATELESS = "2026-07-28";
export const ALLOW_LOOPBACK = ["--allow-upstream", "127.0.0.1"];

export const FOLDER = join(import.meta.dirname, "../peers");
export const PYTHON = join(FOLDER, ".venv/bin/python");

/** `auto` tries the stateless revision first. */
export type Mode = "legacy" | "auto";

export interface Agent {
  revision?: string;
  tools(): Promise<string[]>;
  /** The text of the result. It rejects with the error's message. */
  call(name: string, args?: Record<string, unknown>): Promise<string>;
}

export interface Upstream {
  url: string;
  /** Stops it, and returns the lines that it printed after its URL. */
  stop(): Promise<string[]>;
}

export class Peer {
  private readonly process: ChildProcessWithoutNullStreams;
  private readonly lines: AsyncIterableIterator<string>;
  private readonly closed: Promise<unknown>;
  private log = "";

  constructor(program: string, script: string, args: string[]) {
    this.process = spawn(program, [join(FOLDER, script), ...args], { env: {} });
    this.process.stderr.on("data", (text) => (this.log += text));
    this.lines = createInterface({ input: this.process.stdout })[Symbol.asyncIterator]();
    this.closed = once(this.process, "close");
  }

  async line(question?: object): Promise<string> {
    if (question) this.process.stdin.write(`${JSON.stringify(question)}\n`);
    const { value, done } = await this.lines.next();
    if (done) throw new Error(`a peer stopped:\n${this.log}`);
    return value;
  }

  async stop(): Promise<string[]> {
    this.process.kill("SIGKILL");
    const rest = [];
    for await (const line of this.lines) rest.push(line);
    await this.closed;
    return rest;
  }
}

function textOf(result: object): string {
  return (result as { content: { text?: string }[] }).content.map((part) => part.text).join("");
}

function agentOf(client: Client | FirstClient, revision?: string): Agent {
  return {
    revision,
    tools: async () => (await client.listTools()).tools.map((tool) => tool.name),
    call: async (name, args = {}) => textOf(await client.callTool({ name, arguments: args })),
  };
}

export class Peers {
  private readonly endings: (() => Promise<unknown>)[] = [];

  /** Has `echo`, `add_note` and `delete_notes`. */
  notes(...flags: string[]): Promise<Upstream> {
    return this.serve(PYTHON, "server.py", flags);
  }

  /** Protected by OAuth. Its tool `whoami` names the account and its scopes. */
  mail(): Promise<Upstream> {
    return this.serve(PYTHON, "protected_server.py", []);
  }

  everything(...keyAndCertificate: string[]): Promise<Upstream> {
    return this.serve(process.execPath, "everything.js", keyAndCertificate);
  }

  async python(url: string, token: string | SigningIn, mode: Mode): Promise<Agent> {
    const peer = this.start(PYTHON, "client.py", [url, typeof token === "string" ? token : (token.document ?? ""), mode]);
    const ask = async (order?: object) => {
      const { result, error } = JSON.parse(await peer.line(order));
      if (error) throw new Error(error);
      return result;
    };
    if (typeof token !== "string") await token.agree(await ask());
    return { revision: await ask(), tools: () => ask({}), call: (name, args = {}) => ask({ name, arguments: args }) };
  }

  async typescript(url: string, token: string | SigningIn, mode: Mode, capabilities = {}): Promise<Agent & { client: Client }> {
    const client = new Client({ name: "test", version: "1" }, { versionNegotiation: { mode }, capabilities });
    this.endings.push(() => client.close());
    const options = typeof token === "string" ? bearing(token) : { authProvider: await OAuthClient.listening(token) };
    const transport = new StreamableHTTPClientTransport(new URL(url), options);
    await client.connect(transport).catch(async (error) => {
      if (!("authProvider" in options && error instanceof UnauthorizedError)) throw error;
      await transport.finishAuth(options.authProvider.answer);
      await client.connect(new StreamableHTTPClientTransport(new URL(url), options));
    });
    return { ...agentOf(client, client.getNegotiatedProtocolVersion()), client };
  }

  /** Version 1 of the TypeScript SDK, which knows only sessions. It agrees to whatever a server asks of it. */
  async firstTypescript(url: string, token: string): Promise<Agent & { client: FirstClient }> {
    const client = new FirstClient({ name: "test", version: "1" }, { capabilities: { elicitation: {} } });
    client.fallbackRequestHandler = async () => ({ action: "accept", content: { name: "Ana Lima" } });
    const transport = new FirstTransport(new URL(url), bearing(token));
    this.endings.push(() => client.close());
    await client.connect(transport);
    return { ...agentOf(client, transport.protocolVersion), client };
  }

  async stop(): Promise<void> {
    for (const end of this.endings.reverse()) await end();
  }

  private start(program: string, script: string, args: string[]): Peer {
    const peer = new Peer(program, script, args);
    this.endings.push(() => peer.stop());
    return peer;
  }

  private async serve(program: string, script: string, args: string[]): Promise<Upstream> {
    const peer = this.start(program, script, args);
    return { url: await peer.line(), stop: () => peer.stop() };
  }
}

function bearing(token: string): { requestInit: RequestInit } {
  return { requestInit: { headers: { authorization: `Bearer ${token}` } } };
}

export const test = base.extend<{ peers: Peers }>({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  peers: async ({}, use) => {
    const peers = new Peers();
    await use(peers);
    await peers.stop();
  },
});
