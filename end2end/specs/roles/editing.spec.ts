// What every tab's form shares: the save bar, and saving over a newer edit.

import { button, checkbox, field, link, openTab, press, radio, save, search, toggle } from "../../support/controls";
import { expect, test } from "../../support/fixtures";
import { salesWith } from "../../support/organization";

test("saving over a newer edit shows theirs and keeps mine @main", async ({ page, open, rolecall }) => {
  await open("roles/sales/features");
  const other = await page.context().newPage();
  await other.goto(page.url());
  await toggle(other, "Share publicly").check();
  await save(other);

  await toggle(page, "Create a team").check();
  await press(button(page, "Save changes"));
  await expect(page.getByRole("alert")).toContainText("Admin changed this role while you were editing");
  await expect(page.getByRole("alert")).toContainText("Share publicly: from “No” to “Yes”");
  expect(await rolecall.decide("ana", "feature", "create_team")).toBe("not_granted");
  await save(page);
  expect((await rolecall.role("sales")).features).toEqual(["create_team", "share_publicly"]);
});

test("the bar counts unsaved changes, and Discard drops them", async ({ page, open }) => {
  await open("roles/sales/features");
  await expect(page.getByText("No unsaved changes")).toBeVisible();
  await toggle(page, "Create a team").check();
  await toggle(page, "Share publicly").check();
  await expect(page.getByText("2 unsaved changes")).toBeInViewport();
  await toggle(page, "Share publicly").uncheck();
  await expect(page.getByText("1 unsaved change")).toBeVisible();
  await press(link(page, "Discard"));
  await expect(toggle(page, "Create a team")).not.toBeChecked();
});

test("leaving with unsaved changes asks first", async ({ page, open, browserErrors }) => {
  await open("roles/sales/features");
  await toggle(page, "Create a team").check();
  await openTab(page, "Nodes");
  expect(browserErrors.splice(0)).toEqual(["beforeunload"]);
});

test("Enter in a field saves, and saving no change says so @main", async ({ page, open }) => {
  await open("roles/sales/settings");
  await field(page, "Name").press("Enter");
  await expect(page.getByRole("status")).toContainText("Nothing had changed");
});

test.describe("input that the server sent back unsaved survives a search", () => {
  test("after selecting the read-only tools", async ({ page, open, rolecall }) => {
    await open("roles/sales/agent-tools?app=slack", { org: salesWith({ agent_tools: { slack: ["archive"] } }) });
    await press(button(page, "Select read-only tools"));
    await search(page, "Search tools", "send");
    await checkbox(page, "Send message").check();
    await save(page);
    expect((await rolecall.role("sales")).agent_tools).toEqual({ slack: ["find", "people", "send"] });
  });

  test("after a conflict over nodes", async ({ page, open, rolecall }) => {
    await open("roles/sales/nodes?q=http");
    await toggle(page, "Category Developer").uncheck();
    await toggle(page, "HTTP request").check();
    await rolecall.apply(salesWith({ description: "Newer." }));
    await press(button(page, "Save changes"));
    await search(page, "Search nodes", "code");
    await expect(toggle(page, "Run code")).not.toBeChecked();
    await save(page);
    const rules = { node_categories: { developer: "block" }, nodes: { http: "allow" } };
    expect(await rolecall.role("sales")).toEqual({ id: "sales", name: "Sales", description: "Newer.", ...rules });
  });

  test("after a conflict over All", async ({ page, open, rolecall }) => {
    await open("roles/sales/app-scopes?app=slack&q=post");
    await radio(page, "All").check();
    await rolecall.apply(salesWith({ description: "Newer." }));
    await press(button(page, "Save changes"));
    await search(page, "Search scopes", "files");
    await save(page);
    expect((await rolecall.role("sales")).scopes).toEqual({ slack: "ALL" });
  });
});

test("a list refilled by way of All counts as unsaved", async ({ page, open }) => {
  await open("roles/sales/app-scopes?app=slack", { org: salesWith({ scopes: { slack: ["chat:write"] } }) });
  await radio(page, "All").check();
  await radio(page, "Only these").check();
  await expect(checkbox(page, "Read files")).toBeChecked();
  await expect(page.getByText("1 unsaved change")).toBeVisible();
});
