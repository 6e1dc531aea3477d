import type { Page } from "@playwright/test";

import { button, field, press } from "./controls";
import type { Screen } from "./screens";

/** Chooses a file with this content, and asks for its preview. */
export async function preview(page: Page, name: string, content: string | Buffer): Promise<void> {
  await field(page, "File").setInputFiles({ name, mimeType: "application/octet-stream", buffer: Buffer.from(content) });
  await press(button(page, "Preview"));
}

const ODD = `"'><img data-injected src=x>${"long".repeat(20)}`;
const ODD_CELL = `"${ODD.replace('"', '""')}"`;
const MANY_USERS = Array.from({ length: 12 }, (_, number) => `new${number}@acme.example,${ODD_CELL},sales`);
const NODES = JSON.stringify([{ name: ODD, displayName: ODD }]);

const previewed = (kind: string, content: string): Screen => ({
  path: `import/${kind}`,
  reach: (page) => preview(page, ODD, content),
});

export const IMPORTS_SCREENS: Record<string, Screen> = {
  "import users": { path: "import/users" },
  "import groups": { path: "import/groups" },
  "import into the catalog": { path: "import/catalog" },
  "a preview of users": previewed("users", [`email,name,roles,${ODD_CELL}`, ...MANY_USERS, "ben@acme.example,,"].join("\n")),
  "a preview of groups": previewed("groups", `group,permission,email\n<img data-injected>,usage.view.org,ana@acme.example`),
  "a preview of nodes": previewed("catalog", NODES),
  "a refused sheet": previewed("users", `email,roles\n${ODD_CELL},${ODD_CELL}`),
  "tools that need an app": previewed("catalog", JSON.stringify([ODD])),
};
