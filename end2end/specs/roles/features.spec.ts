import { choice, save, toggle } from "../../support/controls";
import { expect, test } from "../../support/fixtures";
import { salesWith } from "../../support/organization";

test("features are granted and taken away @main", async ({ page, open, rolecall }) => {
  await open("roles/sales/features", { org: salesWith({ features: ["share_publicly"] }) });
  await toggle(page, "Create a team").check();
  await toggle(page, "Share publicly").uncheck();
  await save(page);
  await expect(page.getByRole("status")).toHaveText("Saved 2 changes to Sales. In force now for 1 holder.");
  expect(await rolecall.decide("ana", "feature", "create_team")).toBe("allowed");
  expect(await rolecall.decide("ana", "feature", "share_publicly")).toBe("not_granted");
});

test("policies say how they combine, and then do so @main", async ({ page, open, rolecall }) => {
  await open("roles/sales/features");
  await expect(page.getByText("blocks it and none allows it")).toHaveCount(3);
  await expect(page.getByText("until one of their roles allows it")).toHaveCount(1);
  await choice(page, "Modify flows", "Block").check();
  await choice(page, "Agent-owned credentials", "Allow").check();
  await save(page);
  expect(await rolecall.decide("ana", "policy", "modify_flows")).toBe("blocked_by_roles");
  expect(await rolecall.decide("ana", "policy", "agent_owned_credentials")).toBe("allowed");
  expect(await rolecall.decide("ben", "policy", "agent_owned_credentials")).toBe("not_granted");
});
