import { checkbox, confirm, pick, radio, save } from "../../support/controls";
import { expect, test } from "../../support/fixtures";
import { salesWith } from "../../support/organization";

const models = [
  { id: "large", name: "Large", provider: "Alpha" },
  { id: "small", name: "Small", provider: "Beta" },
];

test("a role lists its models, and unticking the last means None @main", async ({ page, open, rolecall }) => {
  await open("roles/sales/models", { org: salesWith({}, { catalog: { models } }) });
  await expect(page.locator(".rows").getByRole("heading")).toHaveText(["Alpha", "Beta"]);
  await checkbox(page, "Small").check();
  await save(page);
  expect(await rolecall.decide("ana", "model", "large")).toBe("blocked_by_roles");
  expect(await rolecall.decide("ana", "model", "small")).toBe("allowed");
  await checkbox(page, "Small").uncheck();
  await save(page);
  await expect(radio(page, "None")).toBeChecked();
  expect((await rolecall.role("sales")).models).toBe("NONE");
});

test("the fallback model is chosen in the catalog", async ({ page, open, rolecall }) => {
  await open("catalog/models", { org: salesWith({}, { catalog: { models } }) });
  await pick(page, "Small", "Make the fallback");
  await confirm(page, "Make the fallback", "Small is now the fallback model");
  expect(await rolecall.call("admin", "GET organization")).toMatchObject({ fallback_model: "small" });
  await pick(page, "Small", "Remove as fallback");
  await confirm(page, "Remove", "Small is no longer the fallback model");
  expect(await rolecall.call("admin", "GET organization")).toMatchObject({ fallback_model: null });
});
