import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { text } from "node:stream/consumers";

import { button, confirm, expectRows, fact, field, link, pick, press, propose, row } from "../../support/controls";
import { expect, test } from "../../support/fixtures";
import { acme, withTeam } from "../../support/organization";

test("`scim2 test` finds no fault @postgres", async ({ rolecall }) => {
  test.slow();
  await rolecall.apply(acme());
  await rolecall.start(["serve"]);
  const env = { SCIM_CLI_HEADERS: `Authorization: Bearer ${await rolecall.scimToken()}` };
  const program = join(import.meta.dirname, "../../peers/.venv/bin/scim2");
  // Not `spawnSync`: nothing would read the server's log meanwhile, and a full pipe stops the server.
  const suite = spawn(program, ["--url", `${rolecall.url}/scim/v2`, "test"], { env, stdio: ["ignore", "pipe", "pipe"] });
  const [stdout, stderr] = await Promise.all([text(suite.stdout), text(suite.stderr), once(suite, "close")]);
  const verdicts = stdout.match(/^[A-Z]{4,}(?= )/gm) ?? [];
  expect(new Set(verdicts), stdout + stderr).toEqual(new Set(["SUCCESS"]));
  expect([suite.exitCode, verdicts.length > 100]).toEqual([0, true]);
});

test("groups are mapped with a preview, and the Users tab marks what sync gave @main", async ({ page, open, rolecall }) => {
  await open("settings/scim", { org: withTeam({ roles: [{ id: "sales", features: ["create_team"] }] }) });
  await expect(button(page, "Map a group")).toBeDisabled();
  await press(link(page, "Create SCIM token"));
  await field(page, "Name").fill("Okta");
  await confirm(page, "Create token", "Created the token Okta");
  await expect(fact(page, "SCIM URL").locator("code")).toHaveText(`${rolecall.url}/scim/v2`);

  const dee = await rolecall.scim("POST Users", { userName: "dee@acme.example", displayName: "Dee Ray" });
  const sellers = await rolecall.scim("POST Groups", { displayName: "Sellers", members: [{ value: dee }] });
  await rolecall.scim("POST Groups", { displayName: "Helpers", members: [{ value: dee }] });
  await open("settings/scim?dialog=rule");
  await field(page, "Group").selectOption("Sellers");
  await field(page, "Role").selectOption("Sales");
  await field(page, "Team").selectOption("Growth");
  await propose(button(page, "Save"));
  await expect(page.getByRole("main")).toContainText("1 person gains");
  expect(await rolecall.decide(dee, "feature", "create_team")).toBe("not_granted");
  await press(button(page, "Confirm and save"));
  expect(await rolecall.decide(dee, "feature", "create_team")).toBe("allowed");

  await press(link(page, "Map a group"));
  await field(page, "Role").selectOption("Support");
  await confirm(page, "Save", "2 groups");
  expect(await rolecall.holders("support")).toEqual(["ben"]);
  await pick(page, "Helpers", "Edit or move");
  await field(page, "Order").selectOption("1");
  await confirm(page, "Save");
  await expect(row(page, "Helpers")).toHaveText(/^1/);
  expect((await rolecall.user(dee)).roles).toEqual(["support"]);
  await press(link(page, "Edit matching"));
  await field(page, "In several groups").selectOption("true");
  await confirm(page, "Save");

  await open("roles/sales/users");
  await expect(page.getByRole("listitem").filter({ hasText: "Synced" })).toHaveText([/Dee Ray/]);
  await rolecall.scim(`PATCH Groups/${sellers}`, { Operations: [{ op: "remove", path: "members" }] });
  expect(await rolecall.holders("sales")).toEqual(["ana"]);
  await open("teams/growth");
  await expectRows(page, ["Ana", "Ben"]);
  await open("settings/scim");
  await pick(page, "Helpers", "Remove");
  await confirm(page, "Remove", "1 group");
  expect((await rolecall.user(dee)).roles).toEqual([]);
});
