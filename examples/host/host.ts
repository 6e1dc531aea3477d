// A host product's steps, with types that are generated from the OpenAPI document. See docs/embedding.md.

import createClient from "openapi-fetch";

import type { components, paths } from "./rolecall.js";

type Schemas = components["schemas"];

const { GET, POST } = createClient<paths>({
  baseUrl: process.env.ROLECALL_URL,
  headers: { Authorization: `Bearer ${process.env.ROLECALL_HOST_TOKEN}` },
});

/** A write's type also has the answer to a dry run, which is not asked for here. */
async function data<T>(request: Promise<{ data?: T; error?: Schemas["Problem"] }>): Promise<Exclude<T, { impact: object }>> {
  const answer = await request;
  if (answer.error) throw new Error(`Rolecall answered ${answer.error.status}: ${answer.error.detail}`);
  return answer.data as Exclude<T, { impact: object }>;
}

const signUp = { name: "Initech", admin_email: "ada@initech.example", managed: true, plan: "pro" } as const;
const tenant = (await data(POST("/v1/children", { body: signUp }))).id;
const header = { "Rolecall-Organization": tenant };
console.log("tenant:", tenant);

async function mayUse(user: string, node: string): Promise<boolean> {
  const body = { subject: { type: "user", id: user }, action: { name: "use" }, resource: { type: "node", id: node } };
  return (await data(POST("/access/v1/evaluation", { params: { header }, body }))).decision;
}

await data(POST("/v1/users", { params: { header }, body: { id: "u-17", email: "bo@initech.example", name: "Bo" } }));
console.log("before the grant:", await mayUse("u-17", "http_request"));
await data(POST("/v1/roles/{id}/grant", { params: { header, path: { id: "builder" } }, body: { users: ["u-17"] } }));
console.log("after the grant:", await mayUse("u-17", "http_request"));

const charge = { user: "u-17", credits: 12, label: "Workflows" };
const once = { header: { ...header, "Idempotency-Key": "run-1" } };
console.log("charged:", (await data(POST("/v1/usage/charges", { params: once, body: charge }))).credits);

const ada = { header, path: { id: "ada@initech.example" } };
const link = await data(POST("/v1/users/{id}/sign-in-link", { params: ada, body: { next: "/roles" } }));
console.log("send Ada to:", link.url);

console.log("published to:", (await data(POST("/v1/children/publish"))).done);

const events = (await data(GET("/v1/events"))).items.filter((event) => event.organization === tenant);
console.log("heard:", ...events.map((event) => event.type));
