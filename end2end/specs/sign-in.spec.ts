import { button, field, heading, press, signIn } from "../support/controls";
import { expect, test } from "../support/fixtures";
import { acme, user } from "../support/organization";
import { PASSWORD } from "../support/rolecall";

test("signing out ends the session, and signing in returns to the page asked for @main", async ({ page, open }) => {
  await open("roles");
  const cookies = await page.context().cookies();
  await press(button(page, "Sign out"));
  await expect(heading(page)).toHaveText("Sign in to Acme");

  await page.context().addCookies(cookies);
  await open("roles/sales/nodes?q=email");
  await signIn(page, "ADMIN@acme.example", PASSWORD);
  await expect(heading(page)).toHaveText("Sales");
  await expect(page).toHaveURL(/\/nodes\?q=email$/);
});

test("a wrong password and an unknown email get the same answer", async ({ page, open }) => {
  await open("sign-in");
  await signIn(page, "admin@acme.example", "not the right password");
  const answer = await page.getByRole("alert").innerText();
  expect(answer).toMatch(/password/);
  await signIn(page, "nobody@acme.example", PASSWORD);
  await expect(page.getByRole("alert")).toHaveText(answer);
  await expect(field(page, "Email")).toHaveValue("nobody@acme.example");
  await expect(field(page, "Password")).toBeEmpty();
});

test("a live search after the session has ended leads to the sign-in page", async ({ page, open }) => {
  await open("roles");
  await page.context().clearCookies();
  await page.getByRole("searchbox").fill("sales");
  await expect(heading(page)).toHaveText("Sign in to Acme");
});

test("an address in an international domain signs in", async ({ page, open, rolecall }) => {
  await open("me", { org: acme({ users: [user("ana", { email: "x@bücher.example" })] }), as: "ana" });
  await page.context().clearCookies();
  await page.goto(`${rolecall.url}/o/acme/sign-in`);
  await signIn(page, "x@bücher.example", PASSWORD);
  await expect(page.getByRole("complementary")).toContainText("x@bücher.example");
});
