// What an application adds to the official TypeScript client so that it can sign in, and a client's metadata document.

import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import http from "node:http";
import https from "node:https";
import type { AddressInfo } from "node:net";

import type { OAuthClientProvider, OAuthDiscoveryState, StoredOAuthClientInformation, StoredOAuthTokens } from "@modelcontextprotocol/client";

export interface SigningIn {
  /** Takes a browser from this URL through sign-in and consent. */
  agree(url: string): Promise<void>;
  /** The URL of the client's metadata document. Without one it registers. */
  document?: string;
}

/** Listens on loopback, until the test's process ends. */
export async function portOf(server: http.Server): Promise<number> {
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  return (server.address() as AddressInfo).port;
}

/** Serves a document whose redirects name no port, as a desktop client's do. Returns its URL. */
export async function publishDocument(certificate: string, paths: string[]): Promise<string> {
  const keys = { cert: readFileSync(certificate), key: readFileSync(`${certificate}.key`) };
  const server = https.createServer(keys, (_, response) => {
    const document = { client_id: url, client_name: "Test agent", redirect_uris: paths.map((path) => `http://127.0.0.1${path}`) };
    response.setHeader("content-type", "application/json").end(JSON.stringify(document));
  });
  const url = `https://127.0.0.1:${await portOf(server)}/client.json`;
  return url;
}

export class OAuthClient implements OAuthClientProvider {
  redirectUrl = "";
  /** The query that the browser came back with. */
  answer = new URLSearchParams();
  readonly clientMetadataUrl?: string;
  private saved: { client?: StoredOAuthClientInformation; tokens?: StoredOAuthTokens; discovery?: OAuthDiscoveryState } = {};
  private verifier = "";

  private constructor(private readonly signingIn: SigningIn) {
    this.clientMetadataUrl = signingIn.document;
  }

  static async listening(signingIn: SigningIn): Promise<OAuthClient> {
    const client = new OAuthClient(signingIn);
    const server = http.createServer((request, response) => {
      const { pathname, searchParams } = new URL(request.url ?? "", client.redirectUrl);
      if (pathname === "/callback") client.answer = searchParams;
      response.end("You can close this page.");
    });
    client.redirectUrl = `http://127.0.0.1:${await portOf(server)}/callback`;
    return client;
  }

  get clientMetadata(): OAuthClientProvider["clientMetadata"] {
    return { client_name: "Test agent", redirect_uris: [this.redirectUrl], token_endpoint_auth_method: "none" };
  }

  state = (): string => randomUUID();
  clientInformation = (): StoredOAuthClientInformation | undefined => this.saved.client;
  saveClientInformation = (client: StoredOAuthClientInformation): void => void (this.saved.client = client);
  tokens = (): StoredOAuthTokens | undefined => this.saved.tokens;
  saveTokens = (tokens: StoredOAuthTokens): void => void (this.saved.tokens = tokens);
  discoveryState = (): OAuthDiscoveryState | undefined => this.saved.discovery;
  saveDiscoveryState = (discovery: OAuthDiscoveryState): void => void (this.saved.discovery = discovery);
  codeVerifier = (): string => this.verifier;
  saveCodeVerifier = (verifier: string): void => void (this.verifier = verifier);
  invalidateCredentials = (): void => void (this.saved.tokens = undefined);
  redirectToAuthorization = (url: URL): Promise<void> => this.signingIn.agree(url.href);
}
