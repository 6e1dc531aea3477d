// A real OpenID provider on loopback, which can be told to misbehave.

import { type KeyObject, createSign, generateKeyPairSync, randomUUID } from "node:crypto";
import { once } from "node:events";
import { type RequestListener, createServer } from "node:http";
import type { AddressInfo } from "node:net";

import type { Page } from "@playwright/test";
import Provider from "oidc-provider";

import { button, field, link, press } from "./controls";
import { test as base } from "./fixtures";

export const CLIENT = { id: "rolecall", secret: "a secret+with/odd:characters" };

type Claims = Record<string, unknown>;

const LOGIN = `<!doctype html><title>Provider</title><link rel="icon" href="data:,">
  <form method="get"><label>Login <input name="login"></label><button>Continue</button></form>`;

export class IdentityProvider {
  issuer = "";
  /** Claims by subject. Anyone else has the verified email `SUBJECT@acme.example`. */
  accounts: Record<string, Claims> = {};
  /** Claims that replace those in the ID token, which is then signed again. */
  forged?: Claims;
  /** Signs forged tokens, in place of the key that is published. */
  strangersKey?: KeyObject;
  /** Fields that replace those in its metadata, its tokens' answer and its userinfo. */
  oddities: Claims = {};
  /** Whether the client is registered to send its secret in the form alone. */
  wantsSecretPosted = false;
  /** The query of each request to sign in. */
  readonly requests: URLSearchParams[] = [];
  private key = newKey();
  private listener: RequestListener = (_, response) => response.end();
  private readonly server = createServer((request, response) => this.listener(request, response));

  /** `localhost` is another site than Rolecall's 127.0.0.1, as a real provider is. */
  async start(): Promise<void> {
    await once(this.server.listen(0, "127.0.0.1"), "listening");
    this.issuer = `http://localhost:${(this.server.address() as AddressInfo).port}`;
  }

  stop(): void {
    this.server.close().closeAllConnections();
  }

  /** Registers Rolecall. Each call also brings a new signing key, and forgets who was signed in. */
  register(redirectUrl: string): void {
    this.key = newKey();
    const provider = new Provider(this.issuer, {
      clients: [{ client_id: CLIENT.id, client_secret: CLIENT.secret, redirect_uris: [redirectUrl] }],
      jwks: { keys: [{ ...this.key.export({ format: "jwk" }), kid: randomUUID() }] },
      cookies: { keys: [randomUUID()] },
      claims: { email: ["email", "email_verified"], profile: ["name"] },
      features: { devInteractions: { enabled: false } },
      pkce: { required: () => true },
      ttl: { AccessToken: 60, Grant: 60, IdToken: 60, Interaction: 60, Session: 60 },
      findAccount: (_, sub) => ({
        accountId: sub,
        claims: () => ({ sub, ...(this.accounts[sub] ?? { email: `${sub}@acme.example`, email_verified: true }) }),
      }),
    });
    provider.use(async (context, next) => {
      if (context.path === "/auth") this.requests.push(new URLSearchParams(context.querystring));
      if (context.path === "/token" && this.wantsSecretPosted && context.get("authorization")) {
        return void Object.assign(context, { status: 401, body: { error: "invalid_client" } });
      }
      await next();
      if (/openid-configuration|^\/token|^\/me/.test(context.path)) Object.assign(context.body ?? {}, this.oddities);
      const body = context.body as { id_token?: string } | undefined;
      if (body?.id_token && this.forged) body.id_token = this.forge(body.id_token);
    });
    const serve = provider.callback();
    this.listener = async (request, response) => {
      const url = new URL(request.url ?? "", this.issuer);
      const accountId = url.searchParams.get("login");
      if (!url.pathname.startsWith("/interaction/")) return serve(request, response);
      if (!accountId) return void response.setHeader("content-type", "text/html").end(LOGIN);
      const grant = new provider.Grant({ accountId, clientId: CLIENT.id });
      grant.addOIDCScope("openid email profile");
      const result = { login: { accountId }, consent: { grantId: await grant.save() } };
      await provider.interactionFinished(request, response, result);
    };
  }

  private forge(token: string): string {
    const [header, payload] = token.split(".");
    const claims = { ...JSON.parse(Buffer.from(payload, "base64url").toString()), ...this.forged };
    const signed = `${header}.${Buffer.from(JSON.stringify(claims)).toString("base64url")}`;
    return `${signed}.${createSign("RSA-SHA256").update(signed).sign(this.strangersKey ?? this.key, "base64url")}`;
  }
}

export function newKey(): KeyObject {
  return generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey;
}

/** Follows the sign-in link on the page, and signs in at the provider with no earlier session there. */
export async function signInThere(page: Page, subject: string, label = "Sign in with single sign-on"): Promise<void> {
  await page.context().clearCookies({ domain: "localhost" });
  await press(link(page, label));
  await field(page, "Login").fill(subject);
  await press(button(page, "Continue"));
}

export const test = base.extend<{ provider: IdentityProvider }>({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  provider: async ({}, use) => {
    const provider = new IdentityProvider();
    await provider.start();
    await use(provider);
    provider.stop();
  },
});
