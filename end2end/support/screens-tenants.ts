import type { Page } from "@playwright/test";

import { checkbox, confirm, fillIn, link, pick, press } from "./controls";
import type { Screen } from "./screens";

/** From the dialog that creates one. The name is new each time, since some tests visit every screen on one server. */
async function createTenant(page: Page): Promise<string> {
  const name = `<img data-injected src=x> ${Date.now()}`;
  await fillIn(page, { Name: name, "First Admin's email": "boss@tenant.example" });
  await checkbox(page, "Manage it from here").check();
  await confirm(page, "Create", "Created");
  return name;
}

export const TENANT_SCREENS: Record<string, Screen> = {
  Branding: { path: "settings/branding?dialog=logo" },
  "the Edit dialog of a tenant": {
    path: "tenants?dialog=new",
    reach: async (page) => pick(page, await createTenant(page), "Edit plan and ceilings"),
  },
  "Tenants, after a publication": {
    path: "tenants?dialog=new",
    reach: async (page) => {
      await createTenant(page);
      await press(link(page, "Publish"));
      await confirm(page, "Publish");
    },
  },
};
