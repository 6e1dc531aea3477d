import { button, checkbox, link, press, radio, save, search } from "../../support/controls";
import { expect, test } from "../../support/fixtures";
import { numbered, salesWith } from "../../support/organization";

const SLACK = "roles/sales/app-scopes?app=slack";

test("each of the four choices reaches the next decision @main", async ({ page, open, rolecall }) => {
  await open("roles/sales/app-scopes");
  const slack = page.getByRole("navigation", { name: "Apps", exact: true }).getByRole("link", { name: "Slack" });
  await press(slack);
  await expect(page.getByText("See which channels exist.")).toBeVisible();
  await checkbox(page, "Post messages").check();
  await save(page);
  await expect(slack).toContainText("1 of 3");
  expect(await rolecall.decide("ana", "scope", "slack/chat:write")).toBe("allowed");
  expect(await rolecall.decide("ana", "scope", "slack/files:read")).toBe("blocked_by_roles");

  for (const [mode, scopes, reason] of [
    ["All", { slack: "ALL" }, "allowed"],
    ["None", { slack: "NONE" }, "blocked_by_roles"],
    ["No opinion", undefined, "allowed"],
  ] as const) {
    await radio(page, mode).check();
    await save(page);
    expect((await rolecall.role("sales")).scopes).toEqual(scopes);
    expect(await rolecall.decide("ana", "scope", "slack/files:read")).toBe(reason);
  }
});

test("unticking the last scope means None, and says so @main", async ({ page, open, rolecall }) => {
  await open(SLACK, { org: salesWith({ scopes: { slack: ["chat:write"] } }) });
  await checkbox(page, "Post messages").uncheck();
  await save(page);
  await expect(page.getByRole("status")).toContainText(/is now None.*choose No opinion/);
  expect(await rolecall.decide("ana", "scope", "slack/files:read")).toBe("blocked_by_roles");
});

test("the choice follows the ticks, and the ticks the choice", async ({ page, open }) => {
  await open(SLACK);
  await checkbox(page, "Post messages").check();
  await expect(radio(page, "Only these")).toBeChecked();
  await checkbox(page, "Post messages").uncheck();
  await expect(page.getByText("No opinion: in a standard role this means unrestricted")).toBeVisible();
  await radio(page, "All").check();
  await expect(page.getByRole("checkbox", { checked: true })).toHaveCount(3);
});

test("“Only these” with nothing ticked does not open up what was closed @main", async ({ page, open, rolecall }) => {
  await open(SLACK, { org: salesWith({ scopes: { slack: "NONE" } }) });
  await radio(page, "Only these").check();
  await press(button(page, "Save changes"));
  await expect(page.getByRole("status")).toContainText("Nothing had changed");
  expect(await rolecall.decide("ana", "scope", "slack/files:read")).toBe("blocked_by_roles");
});

test("saving a searched list leaves the rest alone @main", async ({ page, open, rolecall, javaScriptEnabled }) => {
  await open(SLACK, { org: salesWith({ scopes: { slack: "ALL", github: "NONE" } }) });
  await search(page, "Search scopes", "files", javaScriptEnabled);
  await expect(page.getByRole("checkbox")).toHaveCount(1);
  await checkbox(page, "Read files").uncheck();
  await save(page);
  expect((await rolecall.role("sales")).scopes).toEqual({ slack: ["channels:read", "chat:write"], github: "NONE" });
});

test("saving a later page leaves the first alone @main", async ({ page, open, rolecall }) => {
  const catalog = { apps: [{ id: "slack", scopes: numbered("Scope", 203) }] };
  await open(SLACK, { org: salesWith({ scopes: { slack: ["scope-001", "scope-201"] } }, { catalog }) });
  await press(link(page, "Next"));
  await checkbox(page, "Scope 201").uncheck();
  await checkbox(page, "Scope 203").check();
  await save(page);
  expect((await rolecall.role("sales")).scopes).toEqual({ slack: ["scope-001", "scope-203"] });
});

test("ticks made across several searches are saved together", async ({ page, open, rolecall }) => {
  await open(SLACK, { org: salesWith({ scopes: { slack: ["chat:write", "channels:read"] } }) });
  await search(page, "Search scopes", "post");
  await checkbox(page, "Post messages").uncheck();
  await search(page, "Search scopes", "files");
  await checkbox(page, "Read files").check();
  await search(page, "Search scopes", "post");
  await expect(checkbox(page, "Post messages")).not.toBeChecked();
  await search(page, "Search scopes", "nothing like it");
  await save(page);
  expect((await rolecall.role("sales")).scopes).toEqual({ slack: ["channels:read", "files:read"] });
});

test("All, chosen during a search, covers the rows that a later search finds", async ({ page, open, rolecall }) => {
  await open(`${SLACK}&q=post`);
  await radio(page, "All").check();
  await search(page, "Search scopes", "files");
  await checkbox(page, "Read files").click();
  await save(page);
  expect((await rolecall.role("sales")).scopes).toEqual({ slack: ["channels:read", "chat:write"] });
});

test("a list emptied by way of None is not saved as unrestricted", async ({ page, open, rolecall }) => {
  await open(SLACK, { org: salesWith({ scopes: { slack: ["chat:write"] } }) });
  await radio(page, "None").check();
  await radio(page, "Only these").check();
  await press(button(page, "Save changes"));
  expect(await rolecall.decide("ana", "scope", "slack/files:read")).toBe("blocked_by_roles");
  await expect(page.getByRole("status")).toContainText("Slack is now None");
});

test("on a phone, the outcome of saving is in view @main", async ({ page, open }) => {
  await page.setViewportSize({ width: 375, height: 600 });
  await open("roles/sales/app-scopes");
  await press(page.getByRole("link", { name: "Slack" }));
  await checkbox(page, "Post messages").check();
  await save(page);
  await expect(page.getByRole("status")).toBeInViewport();
});
