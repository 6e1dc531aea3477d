import { button, checkbox, expectRefused, field, fillIn, heading, press } from "../support/controls";
import { expect, test } from "../support/fixtures";
import { PASSWORD } from "../support/rolecall";

const FOUNDER = { "Organization name": "Tilde Co", "Your name": "Ida", Email: "ida@tilde.example", Password: PASSWORD };

test.use({ migrated: false });

test.beforeEach(async ({ page, rolecall }) => {
  await rolecall.start(["serve"]);
  await page.goto(await rolecall.awaitPrinted(/(http\S+)\n/));
});

test("the setup link creates an organization and its Admin, once @main", async ({ page, rolecall }) => {
  const setupLink = page.url();
  await fillIn(page, FOUNDER);
  await press(button(page, "Create organization"));
  await expect(heading(page)).toHaveText("Overview");
  expect(await rolecall.decide(FOUNDER.Email, "capability", "custom_roles")).toBe("allowed");
  expect(await rolecall.decide(FOUNDER.Email, "server", "slack")).toBe("allowed");

  expect((await page.goto(setupLink))?.status()).toBe(404);
  await expect(page.getByText("This setup link has been used")).toBeVisible();
});

test("bad input keeps what was typed, and does not spend the link @main", async ({ page, rolecall }) => {
  await fillIn(page, { ...FOUNDER, Email: "ida", Password: "short" });
  await checkbox(page, "Add a starter catalog").uncheck();
  await press(button(page, "Create organization"));
  await expect(page.getByRole("alert")).toContainText("Nothing was created");
  await expectRefused(field(page, "Email"), "ida", /email/i);
  await expectRefused(field(page, "Password"), "", /15/);
  await expect(field(page, "Organization name")).toHaveValue("Tilde Co");

  await fillIn(page, { Email: FOUNDER.Email, Password: PASSWORD });
  await press(button(page, "Create organization"));
  expect(await rolecall.decide(FOUNDER.Email, "server", "slack")).toBe("unknown_resource");
});
