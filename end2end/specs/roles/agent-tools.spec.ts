import { button, checkbox, field, openTab, press, radio, save, toggle } from "../../support/controls";
import { expect, test } from "../../support/fixtures";
import { salesWith } from "../../support/organization";

const SLACK = "roles/sales/agent-tools?app=slack";

test("read-only tools are selected in one step, and saved in another @main", async ({ page, open, rolecall }) => {
  await open(SLACK, { org: salesWith({ agent_tools: { slack: "ALL" } }) });
  await expect(checkbox(page, "Find messages")).toHaveAccessibleName(/Read-only/);
  await expect(checkbox(page, "Archive channel")).toHaveAccessibleName(/Destructive/);
  await press(button(page, "Select read-only tools"));
  await expect(page.getByText("Unsaved changes", { exact: true })).toBeVisible();
  expect(await rolecall.decide("ana", "agent_tool", "slack/send")).toBe("allowed");
  await save(page);
  expect((await rolecall.role("sales")).agent_tools).toEqual({ slack: ["find", "people"] });
  expect(await rolecall.decide("ana", "agent_tool", "slack/send")).toBe("blocked_by_roles");
});

test("unticking the last tool means None @main", async ({ page, open, rolecall }) => {
  await open(SLACK, { org: salesWith({ agent_tools: { slack: ["send"] } }) });
  await checkbox(page, "Send message").uncheck();
  await save(page);
  await expect(radio(page, "None")).toBeChecked();
  expect(await rolecall.decide("ana", "agent_tool", "slack/send")).toBe("blocked_by_roles");
});

test("Disable Server is one switch, here and under Nodes @main", async ({ page, open, rolecall }) => {
  await open(SLACK, { org: salesWith({ agent_tools: { slack: ["send"] } }) });
  await toggle(page, "Disable Server").check();
  await expect(page.getByText("With its server disabled")).toBeVisible();
  await save(page);
  expect(await rolecall.decide("ana", "server", "slack")).toBe("blocked_by_roles");
  expect(await rolecall.decide("ana", "node", "slack_post")).toBe("blocked_by_roles");

  await openTab(page, "Nodes");
  await expect(toggle(page, "Disable Slack")).toBeChecked();
  await toggle(page, "Disable Slack").uncheck();
  await toggle(page, "Disable GitHub").check();
  await save(page);
  expect(await rolecall.role("sales")).toMatchObject({
    disabled_servers: ["github"],
    agent_tools: { slack: ["send"] },
  });
  await open("roles/sales/agent-tools?app=github");
  await expect(toggle(page, "Disable Server")).toBeChecked();
});

test("Read-only follows the marks, and one more tick makes it a list @main", async ({ page, open, rolecall }) => {
  await open(SLACK);
  await radio(page, "Read-only").check();
  await save(page);
  expect((await rolecall.role("sales")).agent_tools).toEqual({ slack: "READ_ONLY" });
  await expect(checkbox(page, "Find messages")).toBeChecked();
  await checkbox(page, "Send message").check();
  await save(page);
  expect((await rolecall.role("sales")).agent_tools).toEqual({ slack: ["find", "people", "send"] });
});

test("one choice covers every app that the role does not name @main", async ({ page, open, rolecall }) => {
  await open(SLACK);
  await field(page, "In other apps").selectOption("Block all but read-only tools");
  await save(page);
  await expect(page.getByText("rule for other apps applies. Holders get 2 of 4 tools.")).toBeVisible();
  expect(await rolecall.decide("ana", "agent_tool", "github/merge")).toBe("blocked_by_roles");
  await openTab(page, "App Scopes");
  await field(page, "In other apps").selectOption("Block every scope");
  await save(page);
  expect(await rolecall.role("sales")).toMatchObject({ other_agent_tools: "READ_ONLY", other_scopes: "NONE" });
  await openTab(page, "Summary");
  await expect(page.getByText("In other apps, every tool that is not read-only.")).toBeVisible();
});
