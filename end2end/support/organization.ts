// The organization that most tests start from.

type Entry = { id: string; name?: string; [field: string]: unknown };
export type Role = Entry;
export type User = Entry & { email: string; roles?: (string | { id: string; expires_at: string })[] };

export interface OrgFile {
  format: 1;
  organization: Entry;
  catalog?: Record<string, Entry[]>;
  roles?: Role[];
  teams?: Entry[];
  users?: User[];
  items?: Entry[];
  app_policies?: Entry[];
}

/** Entries are laid over those with the same id, or added. */
export type Changes = Omit<OrgFile, "format" | "organization"> & { organization?: Record<string, unknown> };

export function user(id: string, fields: Partial<User> = {}): User {
  return { id, name: id[0].toUpperCase() + id.slice(1), email: `${id}@acme.example`, ...fields };
}

/** `stem-001`, named `Stem 001`, and so on. */
export function numbered(stem: string, count: number): { id: string; name: string }[] {
  return Array.from({ length: count }, (_, index) => {
    const number = String(index + 1).padStart(3, "0");
    return { id: `${stem.toLowerCase()}-${number}`, name: `${stem} ${number}` };
  });
}

const CATALOG: Record<string, Entry[]> = {
  apps: [
    {
      id: "github",
      name: "GitHub",
      scopes: [{ id: "repo", name: "Repositories" }],
      tools: [{ id: "merge", name: "Merge" }],
    },
    {
      id: "slack",
      name: "Slack",
      scopes: [
        { id: "channels:read", name: "List channels", description: "See which channels exist." },
        { id: "chat:write", name: "Post messages" },
        { id: "files:read", name: "Read files" },
      ],
      tools: [
        { id: "find", name: "Find messages", read_only: true },
        { id: "people", name: "List people", read_only: true },
        { id: "send", name: "Send message" },
        { id: "archive", name: "Archive channel", destructive: true },
      ],
    },
  ],
  nodes: [
    { id: "slack_post", name: "Post to Slack", category: "messaging", server: "slack" },
    { id: "email", name: "Send email", category: "messaging" },
    { id: "http", name: "HTTP request", category: "developer" },
    { id: "code", name: "Run code", category: "developer" },
  ],
  systems: [
    { id: "crm", name: "CRM" },
    { id: "ledger", name: "Ledger" },
  ],
  tools: [
    { id: "sync", name: "Sync leads", systems: ["crm"] },
    { id: "close", name: "Close books", systems: ["crm", "ledger"] },
  ],
};

// The default role gives nothing and is silent, so a decision about Ana shows what Sales says.
const ROLES: Role[] = [
  { id: "default", name: "Everyone", add_on: true },
  { id: "sales", name: "Sales", description: "People who sell." },
  { id: "support", name: "Support", add_on: true },
];

const USERS = [
  user("admin", { org_roles: ["admin"] }),
  user("security", { org_roles: ["security"] }),
  user("manager", { org_roles: ["manager"] }),
  user("member"),
  user("ana", { roles: ["sales"] }),
  user("ben", { roles: ["support"] }),
];

export function acme(changes: Changes = {}): OrgFile {
  const kinds = Object.keys({ ...CATALOG, ...changes.catalog });
  return {
    ...changes,
    format: 1,
    organization: { id: "acme", name: "Acme", plan: "enterprise", ...changes.organization },
    catalog: Object.fromEntries(kinds.map((kind) => [kind, overlaid(CATALOG[kind], changes.catalog?.[kind])])),
    roles: overlaid(ROLES, changes.roles),
    users: overlaid(USERS, changes.users),
  };
}

/** Acme, where the role Sales also has these fields. */
export function salesWith(fields: Record<string, unknown>, changes: Changes = {}): OrgFile {
  return acme({ ...changes, roles: [{ id: "sales", ...fields }, ...(changes.roles ?? [])] });
}

/** Acme with the team Growth, of Ana (its admin) and Ben, and Ana's agent Helper. Everyone may edit their own agents. */
export function withTeam(changes: Changes = {}): OrgFile {
  const permissions = ["agents.edit.own", "teams.share", "api_keys.edit.own"];
  const members = [user("ana", { teams: { growth: "admin" } }), user("ben", { teams: { growth: "member" } })];
  return acme({
    ...changes,
    roles: [{ id: "default", permissions }, ...(changes.roles ?? [])],
    users: [...members, ...(changes.users ?? [])],
    teams: overlaid([{ id: "growth", name: "Growth" }], changes.teams),
    items: overlaid([{ id: "helper", name: "Helper", kind: "agent", owner: "ana" }], changes.items),
  });
}

function overlaid<T extends Entry>(entries: T[] = [], changes: T[] = []): T[] {
  const byId = new Map(entries.map((entry) => [entry.id, entry]));
  changes.forEach((entry) => byId.set(entry.id, { ...byId.get(entry.id), ...entry }));
  return [...byId.values()];
}
