import { execFile } from "node:child_process";
import { cp, symlink, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";

import { button, checkbox, confirm, expectRefused, field, fillIn, heading, link, pick, press, row, save, toggle } from "../support/controls";
import { expect, test } from "../support/fixtures";
import { FOLDER, PYTHON } from "../support/peers";

const EXAMPLE = join(import.meta.dirname, "../../examples/host");
const MODULES = join(import.meta.dirname, "../node_modules");

test("a tenant is created, published to, limited, suspended and deleted @main", async ({ page, open, rolecall }) => {
  await open("settings/children?dialog=new");
  await fillIn(page, { Name: "Globex", "First Admin's email": "ada@globex.example" });
  await checkbox(page, "Manage it from here").check();
  await confirm(page, "Create", "Created Globex");
  const exported = async () => JSON.parse(await rolecall.run(["export", "--org", "globex"]));

  await rolecall.call("admin", "POST roles", { id: "builder", name: "Builder" });
  await open("roles/builder/settings");
  await toggle(page, "Template").check();
  await save(page);
  await press(link(page, "Tenants"));
  await press(link(page, "Publish"));
  await expect(page.getByRole("dialog")).toContainText("1 change");
  await confirm(page, "Publish", "Published to 1 tenant.");
  expect((await exported()).roles).toContainEqual(expect.objectContaining({ id: "builder", published: true }));

  await pick(page, "Globex", "Edit plan and ceilings");
  await field(page, "Plan").selectOption("pro");
  await field(page, "Monthly credits").fill("lots");
  await confirm(page, "Save");
  await expectRefused(field(page, "Monthly credits"), "lots", /number/);
  await field(page, "Monthly credits").fill("500");
  await confirm(page, "Save", "Saved the terms of Globex.");
  await expect(row(page, "Globex")).toContainText(/Active\s*Pro\s*1\s*0 of 500/);

  await pick(page, "Globex", "Suspend");
  await confirm(page, "Suspend", "Suspended Globex.");
  expect((await exported()).organization).toMatchObject({ plan: "pro", suspended: true });
  await pick(page, "Globex", "Delete");
  await field(page, "Its id").fill("Globe");
  await confirm(page, "Delete for good");
  await expectRefused(field(page, "Its id"), "Globe", /globex/);
  await field(page, "Its id").fill("globex");
  await button(page, "Delete for good").dblclick();
  await expect(page.getByRole("main")).toContainText("Deleted Globex.");
  await page.goBack();
  await page.reload();
  await expect(page.getByRole("main")).toContainText("No child organizations");
});

test("each kind of logo and an accent colour are shown to a tenant @main", async ({ page, open, rolecall, visitor }) => {
  await open("settings/branding?dialog=accent");
  await rolecall.call("admin", "POST children", { name: "Globex", admin_email: "ada@globex.example", managed: true });
  await field(page, "Colour").fill("0f766e");
  await confirm(page, "Save", "Saved the accent colour.");
  for (const [width, type] of [[40, "png"], [41, "jpeg"]] as const) {
    const buffer = await page.screenshot({ type, clip: { x: 0, y: 0, width, height: 20 } });
    await press(link(page, "Upload logo"));
    await field(page, "Image").setInputFiles({ name: "logo", mimeType: "text/plain", buffer: buffer.subarray(0, -20) });
    await confirm(page, "Upload");
    await expect(page.getByRole("dialog")).toContainText("not a whole PNG, JPEG or WebP");
    await field(page, "Image").setInputFiles({ name: "logo", mimeType: "text/plain", buffer });
    await confirm(page, "Upload", "Saved the logo.");
    await visitor.goto(`${rolecall.url}/o/globex/sign-in`);
    await expect(visitor.locator("img.logo")).toHaveJSProperty("naturalWidth", width);
  }
  const webp = await visitor.evaluate(() => Object.assign(document.createElement("canvas"), { width: 42 }).toDataURL("image/webp"));
  await press(link(page, "Upload logo"));
  await field(page, "Image").setInputFiles({ name: "logo.webp", mimeType: "image/webp", buffer: Buffer.from(webp.split(",")[1], "base64") });
  await confirm(page, "Upload", "Saved the logo.");
  await visitor.reload();
  await expect(visitor.locator("img.logo")).toHaveJSProperty("naturalWidth", 42);
  await expect(button(visitor, "Sign in")).toHaveCSS("background-color", "rgb(15, 118, 110)");
});

/** A program and its arguments. */
type Command = [string, ...string[]];

const HOSTS: Record<string, { tenant: string; commands: (document: string) => Command[] }> = {
  Python: {
    tenant: "Globex",
    commands: (document) => [
      [join(FOLDER, ".venv/bin/openapi-python-client"), "generate", "--url", document, "--meta", "none", "--config", "python-client.yaml", "--fail-on-warning"],
      [join(FOLDER, ".venv/bin/mypy"), "--strict", "--follow-imports", "silent", "host.py"],
      [PYTHON, "host.py"],
    ],
  },
  TypeScript: {
    tenant: "Initech",
    commands: (document) => [
      [join(MODULES, ".bin/openapi-typescript"), document, "--default-non-nullable", "false", "--output", "rolecall.d.ts"],
      [join(MODULES, ".bin/tsc"), "host.ts", "--strict", "--skipLibCheck", "--module", "nodenext", "--types", "node"],
      ["node", "host.js"],
    ],
  },
};

for (const [language, { tenant, commands }] of Object.entries(HOSTS)) {
  test(`the example host runs a tenant with a generated ${language} client`, async ({ page, rolecall }, info) => {
    test.slow();
    const cwd = info.outputPath("host");
    await cp(EXAMPLE, cwd, { recursive: true });
    await symlink(MODULES, join(cwd, "node_modules"));
    await writeFile(join(cwd, "package.json"), JSON.stringify({ type: "module" }));
    await rolecall.run(["test", join(cwd, "platform.yaml"), join(cwd, "cases.yaml")]);
    await rolecall.run(["apply", join(cwd, "platform.yaml")]);
    const token = await rolecall.run(["token", "create", "--name", "my-product", "--service", "host"]);
    await rolecall.start(["serve"]);

    const env = { PATH: process.env.PATH, ROLECALL_URL: rolecall.url, ROLECALL_HOST_TOKEN: token };
    let printed = "";
    for (const [program, ...args] of commands(`${rolecall.url}/v1/openapi.json`)) {
      const failed = (error: { stdout: string; stderr: string }) => Promise.reject(new Error(error.stdout + error.stderr));
      printed = (await promisify(execFile)(program, args, { cwd, env }).catch(failed)).stdout;
    }
    const url = /http\S+/.exec(printed)?.[0] ?? "";
    expect(printed.replace(url, "URL").toLowerCase().trim().split("\n")).toEqual([
      `tenant: ${tenant.toLowerCase()}`,
      "before the grant: false",
      "after the grant: true",
      "charged: 12",
      "send ada to: url",
      "published to: 1",
      "heard: organization.create user.create role.grant user.sign_in_link",
    ]);

    await page.goto(url);
    await expect(heading(page)).toHaveText(`Continue to ${tenant}`);
    await button(page, "Continue").dblclick();
    await expect(heading(page)).toHaveText("Roles & Permissions");
    await expect(row(page, "Builder")).toContainText("Published");
    await expect(link(page, "Back to Flowmatic")).toHaveAttribute("href", "https://app.flowmatic.example/settings");
    await expect(link(page, "Create Role")).toHaveCSS("background-color", "rgb(15, 118, 110)");
  });
}
