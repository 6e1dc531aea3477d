import {
  checkbox,
  confirm,
  expectRows,
  fact,
  filter,
  link,
  press,
  row,
  save,
  search,
  toggle,
} from "../../support/controls";
import { expect, test } from "../../support/fixtures";
import { salesWith } from "../../support/organization";

const ORG = salesWith({ nodes: { code: "block" }, limits: { monthly_credits: 500 } });

test("My access says what is blocked, and by which role @main", async ({ page, open, javaScriptEnabled }) => {
  await open("", { org: ORG, as: "ana" });
  await expect(fact(page, "Monthly credits")).toHaveText("0 of 500 from Sales");
  await expect(link(page, "Manage Roles")).toHaveCount(0);
  await press(page.getByRole("link", { name: "Nodes 3 of 4" }));
  await filter(page, "Verdict", "Blocked", javaScriptEnabled);
  await expectRows(page, ["Run code"]);
  await expect(row(page, "Run code")).toContainText("Sales");
});

test("a user's page shows a change, and has it in its history", async ({ page, open }) => {
  await open("members", { org: ORG });
  await press(link(page, "Ben"));
  await press(link(page, "Manage Roles"));
  await checkbox(page, "Sales").check();
  await confirm(page, "Save roles", "Saved");
  await expect(fact(page, "Custom roles").getByRole("link")).toHaveText(["Everyone", "Sales", "Support"]);
  await press(link(page, "History"));
  await expect(row(page, "Changed the roles of Ben")).toContainText("Admin");
});

test("a personal role is started from a search, and gives only its holder @main", async ({
  page,
  open,
  rolecall,
  javaScriptEnabled,
}) => {
  await open("personal-roles", { as: "security" });
  await expect(page.getByText("Nobody has a personal role")).toBeVisible();
  await search(page, "Search all members", "ben", javaScriptEnabled);
  await press(link(page, "Ben"));
  await checkbox(page, "Sync leads").check();
  await save(page);
  expect(await rolecall.decide("ben", "saved_tool", "sync")).toBe("missing_system");
  await checkbox(page, "CRM").check();
  await save(page);
  expect(await rolecall.decide("ben", "saved_tool", "sync")).toBe("allowed");
  expect(await rolecall.decide("ana", "saved_tool", "sync")).toBe("not_granted");
  await open("personal-roles");
  await expect(row(page, "Ben")).toContainText(/Sync leads.*CRM/);
});

test("a personal role keeps ticks across a search, and can give everything", async ({ page, open, rolecall }) => {
  await open("personal-roles/ben");
  await checkbox(page, "Sync leads").check();
  await search(page, "Search tools and systems", "ledger");
  await toggle(page, "All, including future ones").last().check();
  await save(page);
  expect((await rolecall.user("ben")).personal).toEqual({ tools: ["sync"], systems: "ALL" });
});
