import { button, checkbox, press, search } from "../../support/controls";
import { expect, test } from "../../support/fixtures";
import { acme, numbered, salesWith } from "../../support/organization";

test("each role has its description, summary, holders and badges @main", async ({ page, open }) => {
  await open("roles", { org: salesWith({ features: ["create_team"], limits: { monthly_credits: 2000 } }) });
  const cells = (name: RegExp) => page.getByRole("row", { name }).getByRole("cell");
  await expect(cells(/Select Sales/)).toHaveText(["", /People who sell/, /1\sfeature · 2,000\scredits/, "1", /Duplicate/]);
  await expect(cells(/Select Everyone/)).toHaveText(["", /Default/, "No rules yet", "6", /Duplicate/]);
  await expect(cells(/Select General User/).nth(1)).toContainText(/Built-in\s*Add-on/);
  const admin = page.getByRole("row", { name: /^Admin Locked/ });
  await expect(admin).toBeVisible();
  await expect(admin.getByRole("link")).toHaveCount(0);
});

test("search and paging are in the address @main", async ({ page, open, javaScriptEnabled }) => {
  await open("roles", { org: acme({ roles: numbered("Region", 60) }) });
  await search(page, "Search roles", "region", javaScriptEnabled);
  await page.getByRole(javaScriptEnabled ? "link" : "button", { name: "Next" }).click();
  await page.waitForURL(/page=2/);
  await page.reload();
  await expect(page.getByRole("navigation", { name: "Pages of roles" })).toContainText("51–60 of 60");
  await search(page, "Search roles", "nope", javaScriptEnabled);
  await expect(page.getByText("No roles match “nope”")).toBeVisible();
});

test("roles ticked across searches are compared", async ({ page, open }) => {
  await open("roles");
  for (const role of ["Sales", "Support"]) {
    await search(page, "Search roles", role);
    await checkbox(page, `Select ${role}`).check();
  }
  await press(button(page, "Compare selected"));
  await expect(page.getByRole("list", { name: "Compared roles" }).getByRole("listitem")).toHaveCount(2);
});
