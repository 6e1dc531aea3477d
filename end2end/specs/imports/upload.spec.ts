import { readFileSync, writeFileSync } from "node:fs";

import type { Page } from "@playwright/test";

import { button, expectRefused, fact, field, heading, link, press, row } from "../../support/controls";
import { expect, test } from "../../support/fixtures";
import { acme, user, withTeam } from "../../support/organization";
import { preview } from "../../support/screens-imports";

const TOOLS = readFileSync(new URL("../../../tests/samples/tools-list.json", import.meta.url));

const section = (page: Page, title: string) =>
  page.locator("section").filter({ has: page.getByRole("heading", { name: title, exact: true }) });

test("a sheet is previewed, imported, and then changes nothing @main", async ({ page, open, rolecall }) => {
  const rows = ["Email;Name;Teams;Password", 'zoe@acme.example;"Zoë ""Z"" Müller";Growth;hunter2', "ANA@acme.example;;"];
  const sheet = Buffer.from(`\ufeff${rows.join("\r\n")}`, "utf16le");
  await open("members", { org: withTeam() });
  await press(link(page, "Import"));
  await preview(page, "staff.csv", sheet);
  await expect(row(section(page, "New"), 'Zoë "Z" Müller')).toContainText("Gets the team Growth as member");
  await expect(row(section(page, "Updated"), "ana@acme.example")).toContainText("Loses the team Growth as admin");
  await expect(page.getByText("Ignored columns: “Password”.")).toBeVisible();
  expect(await page.content()).not.toContain("hunter2");
  expect(await rolecall.decide("zoe@acme.example", "team", "growth", "view")).toBe("unknown_user");

  await press(button(page, "Import"));
  await expect(page.getByRole("status")).toHaveText("Imported 2 users: 1 new, 1 updated, 0 unchanged.");
  await expect(row(page, 'Zoë "Z" Müller')).toContainText("Growth");
  expect(await rolecall.decide("ana", "team", "growth", "view")).toBe("not_granted");

  await open("import/users");
  await preview(page, "staff.csv", sheet);
  await expect(fact(page, "Unchanged")).toHaveText("2");
  await expect(button(page, "Import")).toHaveCount(0);
});

test("tools need an app, and what has gone is deleted only when asked @main", async ({ page, open, rolecall }) => {
  await open("catalog/apps", { as: "security" });
  await press(link(page, "Import"));
  await preview(page, "tools.json", TOOLS);
  await expectRefused(field(page, "App id"), "", /is required/);
  await field(page, "App id").fill("slack_");
  await press(button(page, "Preview"));
  await expectRefused(field(page, "App id"), "slack_", /already has the app Slack/);
  await field(page, "App id").fill("slack");
  await press(button(page, "Preview"));

  await expect(row(section(page, "New"), "Burn a note")).toContainText("Destructive");
  await expect(row(section(page, "Roles that allow the new tools"), "Sales")).toContainText("3 by having no opinion");
  await press(button(page, "Delete these too"));
  await press(button(page, "Keep these"));
  await expect(fact(page, "No longer listed")).toHaveText("4");
  await press(button(page, "Import"));
  await expect(heading(page)).toHaveText("Slack");
  expect(await rolecall.decide("ana", "agent_tool", "slack/send")).toBe("allowed");

  await open("import/catalog");
  await field(page, "App id").fill("slack");
  await preview(page, "tools.json", TOOLS);
  await press(button(page, "Delete these too"));
  await press(button(page, "Import"));
  await expect(page.getByRole("status")).toContainText("4 no longer listed and deleted");
  expect(await rolecall.decide("ana", "agent_tool", "slack/send")).toBe("unknown_resource");
});

test("groups become roles @main", async ({ page, open, rolecall }) => {
  await open("import/users");
  await press(link(page, "Permission groups"));
  await preview(page, "groups.csv", "group,permission,email\nAuditors,usage.view.org,ben@acme.example");
  await expect(row(section(page, "New"), "Auditors")).toContainText("granted to 1 user");
  await press(button(page, "Import"));
  await expect(row(page, "Auditors")).toContainText("Add-on");
  expect(await rolecall.decide("ben", "permission", "usage.view.org")).toBe("allowed");
});

test("a Manager is told of every row that is bad or beyond them @main", async ({ page, open }) => {
  await open("import/users", { as: "manager" });
  await expect(page.getByRole("navigation", { name: "Import" }).getByRole("link")).toHaveText(["Users"]);
  await preview(page, "staff.csv", "email,org_roles\nzoe@acme.example,admin\nzed");
  await expect(page.getByRole("alert").getByRole("listitem")).toHaveText([
    "Row 2, column “org_roles”: you may not assign the organization role Admin.",
    "Row 3, column “email”: “zed” is not an email address.",
  ]);
});

test("what is confirmed is what was previewed", async ({ page, open, rolecall }) => {
  await open("import/users");
  await preview(page, "staff.csv", "email,roles\nmember@acme.example,support");
  await rolecall.apply(acme({ users: [user("member", { roles: ["sales"] })] }));
  await press(button(page, "Import"));
  await expect(page.getByRole("alert")).toContainText("changed after your preview");
  await expect(section(page, "Updated")).toContainText("loses the role Sales");

  // The same rows change, but the role now gives more.
  await rolecall.apply(acme({ users: [user("member", { roles: ["sales"] })], roles: [{ id: "support", tools: "ALL", systems: "ALL" }] }));
  await press(button(page, "Import"));
  await expect(page.getByRole("alert")).toContainText("changed after your preview");
  await expect(section(page, "Who gains")).toContainText("saved tool");
  expect((await rolecall.user("member")).roles).toEqual(["sales"]);
  await press(button(page, "Import"));
  expect((await rolecall.user("member")).roles).toEqual(["support"]);
});

test("script stops a file that is too large, and shows that one is on its way", async ({ page, open }) => {
  await open("import/users");
  const file = field(page, "File");
  const huge = test.info().outputPath("huge.csv");
  writeFileSync(huge, Buffer.alloc(32 * 2 ** 20 + 1));
  await file.setInputFiles(huge);
  await expect(file).toHaveJSProperty("validationMessage", "The file is larger than the limit of 32 MiB.");

  // A 204 keeps the browser on the page, so the test can see its waiting state.
  await page.route("**/import/users", (route) => route.fulfill({ status: 204 }));
  await file.setInputFiles({ name: "small.csv", mimeType: "text/csv", buffer: Buffer.from("email") });
  await button(page, "Preview").click();
  await expect(page.getByRole("status")).toContainText("Reading the file…");
});

test("the encoding is shown and can be chosen, and unknown teams are offered @main", async ({ page, open, rolecall }) => {
  const sheet = Buffer.from("email,name,teams\nana@acme.example,An\xe3,Nordics", "latin1");
  await open("import/users");
  for (const [encoding, name] of [["Windows-1252", "Anã"], ["Windows-1250", "Ană"]]) {
    await preview(page, "staff.csv", sheet);
    await expect(page.getByRole("alert")).toContainText("unknown team “Nordics”");
    await press(button(page, "Preview with new teams"));
    await expect(page.getByRole("main")).toContainText(`in ${encoding}.`);
    await expect(row(section(page, "Updated"), name)).toContainText("gets the team Nordics");
    if (name === "Ană") break;
    await press(link(page, "Choose another encoding"));
    await field(page, "Encoding").selectOption("windows-1250");
  }
  await press(button(page, "Import"));
  await expect(page.getByRole("status")).toContainText("1 new team");
  expect(await rolecall.user("ana")).toMatchObject({ name: "Ană", teams: { nordics: "member" } });
});
