// The reference MCP server, on loopback. Its own launcher listens on every interface, and one of its tools prints the
// environment, so start this with an empty one. It prints its URL. Given a key and a certificate, it speaks TLS.

import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import http from "node:http";
import https from "node:https";
import { argv, stdout } from "node:process";

import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js";
import { createServer } from "@modelcontextprotocol/server-everything/dist/server/index.js";

/** @type {Map<unknown, StreamableHTTPServerTransport>} */
const sessions = new Map();

/** @type {http.RequestListener} */
async function serve(request, response) {
  let transport = sessions.get(request.headers["mcp-session-id"]);
  if (!transport) {
    const begun = new StreamableHTTPServerTransport({
      sessionIdGenerator: randomUUID,
      onsessioninitialized: (id) => void sessions.set(id, begun),
    });
    await createServer().server.connect((transport = begun));
  }
  await transport.handleRequest(request, response);
}

const [key, cert] = argv.slice(2).map((path) => readFileSync(path));
const server = key ? https.createServer({ key, cert }, serve) : http.createServer(serve);
server.listen(0, "127.0.0.1", () => stdout.write(`${key ? "https" : "http"}://127.0.0.1:${server.address().port}/mcp\n`));
