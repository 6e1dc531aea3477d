import { choice, link, press, save, search, toggle } from "../../support/controls";
import { expect, test } from "../../support/fixtures";
import { numbered, salesWith } from "../../support/organization";

const NODES = "roles/sales/nodes";

test("a node and a category are switched off, and a node made an exception @main", async ({ page, open, rolecall }) => {
  await open(NODES);
  await toggle(page, "Send email").uncheck();
  await toggle(page, "Category Developer").uncheck();
  await save(page);
  expect(await rolecall.decide("ana", "node", "email")).toBe("blocked_by_roles");
  expect(await rolecall.decide("ana", "node", "http")).toBe("blocked_by_roles");
  expect(await rolecall.decide("ana", "node", "slack_post")).toBe("allowed");

  await toggle(page, "HTTP request").check();
  await toggle(page, "Send email").check();
  await save(page);
  await expect(page.getByText("Exception")).toHaveCount(1);
  expect((await rolecall.role("sales")).nodes).toEqual({ http: "allow" });
  expect(await rolecall.decide("ana", "node", "code")).toBe("blocked_by_roles");
});

test("an add-on allows, blocks or has no opinion @main", async ({ page, open, rolecall }) => {
  const roles = [{ id: "default", nodes: { code: "block", http: "block" } }];
  await open(NODES, { org: salesWith({ add_on: true, nodes: { http: "allow" } }, { roles }) });
  await choice(page, "Run code", "Allow").check();
  await choice(page, "HTTP request", "No opinion").check();
  await choice(page, "Category Messaging", "Block").check();
  await save(page);
  expect((await rolecall.role("sales")).nodes).toEqual({ code: "allow" });
  expect(await rolecall.decide("ana", "node", "code")).toBe("allowed");
  expect(await rolecall.decide("ana", "node", "http")).toBe("blocked_by_roles");
  expect(await rolecall.decide("ana", "node", "email")).toBe("blocked_by_roles");
});

test("switches moved across searches are saved, and nodes follow their category", async ({ page, open, rolecall }) => {
  await open(NODES, { org: salesWith({ nodes: { slack_post: "block" } }) });
  await search(page, "Search nodes", "http");
  await toggle(page, "Category Developer").uncheck();
  await expect(toggle(page, "HTTP request")).not.toBeChecked();
  await search(page, "Search nodes", "code");
  await expect(toggle(page, "Run code")).not.toBeChecked();
  await toggle(page, "Run code").check();
  await search(page, "Search nodes", "email");
  await toggle(page, "Send email").uncheck();
  await save(page);
  const role = await rolecall.role("sales");
  expect(role.nodes).toEqual({ slack_post: "block", code: "allow", email: "block" });
  expect(role.node_categories).toEqual({ developer: "block" });
});

test("saving a later page leaves the first alone @main", async ({ page, open, rolecall }) => {
  const catalog = { nodes: numbered("Step", 250).map((node) => ({ ...node, category: "bulk" })) };
  await open(NODES, { org: salesWith({ nodes: { "step-001": "block", "step-002": "allow" } }, { catalog }) });
  await press(link(page, "Next"));
  await toggle(page, "Run code").uncheck();
  await save(page);
  expect((await rolecall.role("sales")).nodes).toEqual({ "step-001": "block", "step-002": "allow", code: "block" });
});
