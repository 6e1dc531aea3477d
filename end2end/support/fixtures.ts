import { type Page, test as base, expect } from "@playwright/test";

import { Mailbox } from "./mail";
import { type OrgFile, acme } from "./organization";
import { PASSWORD, Rolecall } from "./rolecall";

export { expect };

export interface Options {
  /** The Postgres server to use instead of SQLite. */
  postgres: string | undefined;
}

interface Visit {
  /** Acme, unless given. */
  org?: OrgFile;
  /** A user's id; `admin` unless given. */
  as?: string;
  /** Further flags for `serve`. */
  flags?: string[];
}

interface Fixtures {
  /** An empty store, with nothing serving it yet. */
  rolecall: Rolecall;
  /** Serves an organization, signs in, and opens a path within it. Later calls reuse the server. */
  open: (path: string, visit?: Visit) => Promise<void>;
  /** Pass its `flags` to `open`, and the server's mail arrives here. */
  mailbox: Mailbox;
  /** Another person's browser, which is not signed in. */
  visitor: Page;
  /** Console errors, CSP violations, and browser prompts that the test did not ask for. Any left fail the test. */
  complaints: string[];
}

export const test = base.extend<Options & Fixtures>({
  postgres: [undefined, { option: true }],

  rolecall: async ({ postgres }, use) => {
    const rolecall = await Rolecall.onFreshStore(postgres);
    await use(rolecall);
    await rolecall.remove();
  },

  open: async ({ rolecall, page }, use) => {
    let served: OrgFile | undefined;
    let signedIn: string | undefined;
    await use(async (path, { org, as = signedIn ?? "admin", flags = [] } = {}) => {
      if (org || !served) await rolecall.apply((served = org ?? acme()));
      if (!rolecall.url) await rolecall.start(["serve", ...flags]);
      const home = `${rolecall.url}/o/${encodeURIComponent(served.organization.id)}/`;
      if (as !== signedIn) {
        const email = served.users?.find(({ id }) => id === as)?.email ?? as;
        await signIn(rolecall, page, home, email);
        signedIn = as;
      }
      await page.goto(home + path);
    });
  },

  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  mailbox: async ({}, use) => {
    const mailbox = new Mailbox();
    await mailbox.start();
    await use(mailbox);
    await mailbox.stop();
  },

  visitor: async ({ browser }, use) => {
    const context = await browser.newContext();
    await use(await context.newPage());
    await context.close();
  },

  complaints: [
    async ({ context }, use) => {
      const complaints: string[] = [];
      const pages = new Set<string>();
      const withoutHash = (url: string) => url.split("#")[0];
      context.on("request", (request) => request.isNavigationRequest() && pages.add(withoutHash(request.url())));
      context.on("console", (message) => {
        // Chromium logs a refused form's status as an error. It logs CSP violations here too.
        const isRefusal = /status of 4\d\d/.test(message.text()) && pages.has(withoutHash(message.location().url));
        if (message.type() === "error" && !isRefusal) complaints.push(message.text());
      });
      context.on("weberror", (error) => complaints.push(String(error.error())));
      context.on("dialog", (dialog) => {
        complaints.push(dialog.type());
        void dialog.accept();
      });
      await use(complaints);
      expect(complaints, "what the browser complained of").toEqual([]);
    },
    { auto: true },
  ],
});

/** Without the form, which has tests of its own. */
async function signIn(rolecall: Rolecall, page: Page, home: string, email: string): Promise<void> {
  await rolecall.run(["password", "set", email], PASSWORD);
  const form = { email, password: PASSWORD };
  const headers = { "sec-fetch-site": "same-origin" };
  const response = await page.request.post(`${home}sign-in`, { form, headers, maxRedirects: 0 });
  expect(response.status(), `signing in as ${email}`).toBe(303);
}
