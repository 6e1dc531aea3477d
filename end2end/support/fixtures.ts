import { type APIRequestContext, type Page, test as base, expect } from "@playwright/test";

import { Mailbox } from "./mail";
import { type OrgFile, acme } from "./organization";
import { PASSWORD, Rolecall } from "./rolecall";

export { expect };

export interface Options {
  /** Whether the store starts with its tables. A test of the first start turns this off. */
  migrated: boolean;
}

export interface WorkerOptions {
  /** The Postgres server to use instead of SQLite. */
  postgres: string | undefined;
}

interface OpenOptions {
  /** Acme, unless given. */
  org?: OrgFile;
  /** A user's id; `admin` unless given. */
  as?: string;
  /** Further flags for `serve`. */
  flags?: string[];
}

interface Fixtures {
  /** A store with no organization, and nothing serving it yet. */
  rolecall: Rolecall;
  /** Serves an organization, signs in, and opens a path within it. Later calls reuse the server. */
  open: (path: string, options?: OpenOptions) => Promise<void>;
  /** Pass its `flags` to `open`, and the server's mail arrives here. */
  mailbox: Mailbox;
  /** Another person's browser, which is not signed in. */
  visitor: Page;
  /** Console errors, CSP violations, and browser prompts that the test did not ask for. Any left fail the test. */
  browserErrors: string[];
}

interface WorkerFixtures {
  /** A migrated store that tests copy. The binary under test makes it in each run, so it cannot be out of date. */
  template: Rolecall;
}

export const test = base.extend<Options & Fixtures, WorkerOptions & WorkerFixtures>({
  migrated: [true, { option: true }],
  postgres: [undefined, { option: true, scope: "worker" }],

  template: [
    async ({ postgres }, use) => {
      const template = await Rolecall.onNewStore(postgres);
      await template.migrate();
      await use(template);
      await template.remove();
    },
    { scope: "worker" },
  ],

  rolecall: async ({ postgres, migrated, template }, use) => {
    const rolecall = await Rolecall.onNewStore(postgres, migrated ? template : undefined);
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
        await signInByPost(rolecall, page.request, home, email);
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

  browserErrors: [
    async ({ context }, use) => {
      const browserErrors: string[] = [];
      const pages = new Set<string>();
      const withoutHash = (url: string) => url.split("#")[0];
      context.on("request", (request) => request.isNavigationRequest() && pages.add(withoutHash(request.url())));
      context.on("console", (message) => {
        // Chromium logs a refused form's status as an error. It logs CSP violations here too.
        const isRefusal = /status of 4\d\d/.test(message.text()) && pages.has(withoutHash(message.location().url));
        if (message.type() === "error" && !isRefusal) browserErrors.push(message.text());
      });
      context.on("weberror", (error) => browserErrors.push(String(error.error())));
      context.on("dialog", (dialog) => {
        browserErrors.push(dialog.type());
        void dialog.accept();
      });
      await use(browserErrors);
      expect(browserErrors, "errors and prompts in the browser").toEqual([]);
    },
    { auto: true },
  ],
});

/** Sets a password and signs in, without the form, which has tests of its own. */
export async function signInByPost(
  rolecall: Rolecall,
  request: APIRequestContext,
  home: string,
  email: string,
): Promise<void> {
  await rolecall.run(["password", "set", email], PASSWORD);
  const form = { email, password: PASSWORD };
  const headers = { "sec-fetch-site": "same-origin" };
  const response = await request.post(`${home}sign-in`, { form, headers, maxRedirects: 0 });
  expect(response.status(), `signing in as ${email}`).toBe(303);
}
