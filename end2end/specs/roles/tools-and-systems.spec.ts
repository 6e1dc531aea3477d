import { button, checkbox, choice, press, save, search } from "../../support/controls";
import { expect, test } from "../../support/fixtures";
import { salesWith } from "../../support/organization";

const TOOLS = "roles/sales/tools-and-systems";

test("a tool's missing systems are flagged, and added in one click @main", async ({ page, open, rolecall }) => {
  await open(TOOLS);
  await checkbox(page, "Close books").check();
  await save(page);
  await expect(page.getByText("This role lacks CRM and Ledger.")).toBeVisible();
  expect(await rolecall.decide("ana", "saved_tool", "close")).toBe("missing_system");
  await press(button(page.locator("#tools"), "Add missing systems"));
  await expect(page.getByText("This role lacks")).toBeHidden();
  expect(await rolecall.decide("ana", "saved_tool", "close")).toBe("allowed");
  expect(await rolecall.decide("ana", "saved_tool", "sync")).toBe("not_granted");
});

test("each list is All, or what is ticked @main", async ({ page, open, rolecall }) => {
  await open(TOOLS, { org: salesWith({ systems: "ALL" }) });
  await choice(page, "Saved tools", "All").check();
  await checkbox(page, "Ledger").uncheck();
  await save(page);
  expect(await rolecall.role("sales")).toMatchObject({ tools: "ALL", systems: ["crm"] });
});

test("ticks in both lists survive further searches", async ({ page, open, rolecall }) => {
  await open(TOOLS, { org: salesWith({ tools: ["close"], systems: ["ledger"] }) });
  for (const name of ["Sync leads", "CRM"]) {
    await search(page, "Search tools and systems", name);
    await checkbox(page, name).check();
  }
  await save(page);
  expect(await rolecall.role("sales")).toMatchObject({ tools: ["close", "sync"], systems: ["crm", "ledger"] });
});
