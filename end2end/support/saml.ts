// Real SAML providers on loopback. Each is at `localhost`, which is another site than Rolecall's 127.0.0.1.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { type IncomingMessage, createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { dirname, join } from "node:path";
import { text } from "node:stream/consumers";

import { newCertificate } from "./certificates";
import { test as base } from "./fixtures";
import { FOLDER, PYTHON, Peer } from "./peers";
import type { Rolecall } from "./rolecall";

export interface AnswerOptions {
  signed?: ("response" | "assertion")[];
  /** Which of the provider's two keys signs. */
  key?: number;
  email?: string;
  sha1?: boolean;
  encrypted?: boolean;
  /** Python's patterns with their replacements, which are made before signing. */
  edits?: [string, string][];
}

export const base64 = (xml: string) => Buffer.from(xml).toString("base64");

async function metadataOf(rolecall: Rolecall): Promise<string> {
  return (await fetch(`${rolecall.url}/o/acme/sso/metadata`)).text();
}

/** pysaml2, behind a page that answers at once for `user`. */
export class Pysaml2 {
  address = "";
  user = "ana";
  /** The keys in its metadata. */
  published = [0];
  needsPost = false;
  private peer?: Peer;
  private acs = "";
  private readonly server = createServer(async (request, response) => {
    response.setHeader("content-type", "text/html").end(await this.page(request));
  });

  async start(rolecall: Rolecall): Promise<void> {
    await once(this.server.listen(0, "127.0.0.1"), "listening");
    this.address = `http://localhost:${(this.server.address() as AddressInfo).port}`;
    this.acs = `${rolecall.url}/o/acme/sso/acs`;
    const xmlsec = execFileSync("sh", ["-c", "command -v xmlsec1"]).toString().trim();
    const keys = ["first", "second"].map((name) => newCertificate(name));
    this.peer = new Peer(PYTHON, "saml_provider.py", [this.address, await metadataOf(rolecall), xmlsec, ...keys]);
  }

  async stop(): Promise<void> {
    this.server.close().closeAllConnections();
    await this.peer?.stop();
  }

  metadata(): Promise<string> {
    return this.ask({ wanted: "metadata", keys: this.published });
  }

  answer(request: string, options: AnswerOptions = {}): Promise<string> {
    return this.ask({ wanted: "answer", request, user: this.user, options });
  }

  private async ask(order: object): Promise<string> {
    return JSON.parse((await this.peer?.line({ ...order, post: this.needsPost })) ?? "");
  }

  private async page(request: IncomingMessage): Promise<string> {
    const url = new URL(request.url ?? "", this.address);
    if (url.pathname !== "/sso") return url.pathname === "/metadata" ? this.metadata() : "";
    const fields = this.needsPost ? new URLSearchParams(await text(request)) : url.searchParams;
    const answer = base64(await this.answer(fields.get("SAMLRequest") ?? ""));
    return `<!doctype html><title>Provider</title><form method="post" action="${this.acs}">
      <input type="hidden" name="SAMLResponse" value="${answer}">
      <input type="hidden" name="RelayState" value="${fields.get("RelayState") ?? ""}"><button>Return</button></form>`;
  }
}

/** Returns the URL of its metadata. */
type StartSimpleSamlPhp = (rolecall: Rolecall) => Promise<string>;

export const test = base.extend<{ pysaml2: Pysaml2; simpleSamlPhp: StartSimpleSamlPhp }>({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  pysaml2: async ({}, use) => {
    const provider = new Pysaml2();
    await use(provider);
    await provider.stop();
  },

  // eslint-disable-next-line no-empty-pattern -- As above.
  simpleSamlPhp: async ({}, use) => {
    const program = process.env.ROLECALL_TEST_SIMPLESAMLPHP ?? "";
    base.skip(!program, "no SimpleSAMLphp; set ROLECALL_TEST_SIMPLESAMLPHP to what `scripts/find-simplesamlphp` prints");
    const folder = dirname(newCertificate());
    const env = { PATH: process.env.PATH, FOLDER: folder, SIMPLESAMLPHP_CONFIG_DIR: join(FOLDER, "simplesamlphp") };
    const php = spawn("php", ["-S", "127.0.0.1:0", "-t", join(program, "www")], { env });
    let log = "";
    const port = await new Promise((resolve, reject) => {
      php.on("error", reject).stderr.on("data", (more) => {
        const port = /127\.0\.0\.1:(\d+)\) started/.exec((log += more))?.[1];
        if (port) resolve(port);
      });
    });
    await use(async (rolecall) => {
      writeFileSync(join(folder, "rolecall.xml"), await metadataOf(rolecall));
      return `http://localhost:${port}/saml2/idp/metadata.php`;
    });
    php.kill();
    await base.info().attach("SimpleSAMLphp's log", { body: log });
  },
});
