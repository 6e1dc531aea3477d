"""Prints a server's OpenAPI document as one to fuzz from.

It takes the server's URL, and the tokens of an Admin, a member and a `decide` service.
The document gains the ids of `acme.json` and of what this creates, so that requests get past "not found".
"""

import json
import sys
from datetime import UTC, datetime, timedelta
from urllib.request import Request, urlopen

URL, ADMIN, MEMBER, DECIDE = sys.argv[1:]
SOON = (datetime.now(UTC) + timedelta(days=7)).isoformat()


def call(method: str, path: str, body: dict | None = None, token: str = ADMIN) -> dict:
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    data = None if body is None else json.dumps(body).encode()
    with urlopen(Request(f"{URL}/v1/{path}", data, headers, method=method)) as answer:
        return json.load(answer)


def created(path: str, body: dict, token: str = ADMIN) -> dict[str, list[str]]:
    return {path: [call("POST", path, body, token)["id"]]}


call("PATCH", "roles/finance", {"requests": {"approvers": ["root"]}})
call("POST", "roles/sales/grant", {"users": ["ana", "ben"]})
CREATED = {
    **created("app-policies", {"id": "ask", "action": "ask"}),
    **created("approvals", {"user": "ben", "tool": "chat/send"}, DECIDE),
    **created("webhooks", {"url": "https://hooks.example.com/in"}),
    **created("access-requests", {"role": "finance", "reason": "To read", "days": 1}, MEMBER),
    **created("access-reviews", {"name": "Sales", "roles": ["sales"], "reviewers": ["root"], "due_at": SOON}),
}
# It could revoke the fuzzer's token. A missing one is an error.
LEFT_OUT = [("delete", "/v1/tokens/{id}")]
# Never the Admin who fuzzes.
USERS = ["ana", "ben", "cy", "manager"]
ROLES = ["default", "sales", "finance", "general-user"]
# By the segment before a path's parameter.
IN_PATHS = {
    "users": USERS,
    "members": USERS,
    "roles": ROLES,
    "teams": ["emea"],
    "items": ["triage"],
    "apps": ["chat"],
    "nodes": ["post", "fetch"],
    "models": ["small"],
    "tools": ["leads"],
    "systems": ["crm"],
    "permissions": ["record.read"],
    "features": ["export"],
    "policies": ["schedule"],
    "resources": ["record"],
    "{type}": ["first"],
    "children": ["kid"],
    "findings": ["unused_role"],
    "audit": ["1"],
    "connections": ["chat"],
    **CREATED,
}
# By the name of a schema, a field or a query's parameter.
BY_NAME = {
    **dict.fromkeys(["UserId", "user", "actor", "transfer_to"], USERS),
    **dict.fromkeys(["RoleId", "role", "roles", "reassign_to"], ROLES),
    "TeamId": ["emea"],
    "team": ["emea"],
    "CatalogId": ["chat", "send", "read", "fetch", "crm", "leads", "export", "record.read", "new"],
    "email": ["ana@example.com", "new@example.com"],
    "name": ["New"],
    "tool": ["chat/send"],
    "url": ["https://mcp.example.com/mcp"],
    "due_at": [SOON],
    "when": ["size(args.text) > 3"],
}
# A merge patch is described as any object, so it borrows the schema of what a read gives.
PATCH = "application/merge-patch+json"


def mix_in(schema: dict, known: list[str] | None) -> None:
    if known and schema.get("type") == "string" and "enum" not in schema:
        plain = dict(schema)
        schema.clear()
        schema["anyOf"] = [{"type": "string", "enum": known}, plain]


document = call("GET", "openapi.json")
schemas = document["components"]["schemas"]
for method, path in LEFT_OUT:
    del document["paths"][path][method]
# As the last Admin, the fuzzer cannot be demoted or removed.
schemas["OrgRole"]["enum"].remove("admin")
for name, schema in schemas.items():
    mix_in(schema, BY_NAME.get(name))
    for field, of_field in schema.get("properties", {}).items():
        mix_in(of_field, BY_NAME.get(field))
# The generator gives up on this one's `allOf`.
tool, more = schemas["SavedTool"], schemas["NewSavedTool"]["allOf"][1]
schemas["NewSavedTool"] = {**tool, "properties": tool["properties"] | more["properties"]}
for path, methods in document["paths"].items():
    segments = path.split("/")
    for method, operation in methods.items():
        # Each run sends this header always, or never.
        operation["parameters"] = [it for it in operation["parameters"] if it["name"] != "Rolecall-Organization"]
        for parameter in operation["parameters"]:
            name = parameter["name"]
            is_in_path = parameter["in"] == "path"
            known = IN_PATHS.get(segments[segments.index(f"{{{name}}}") - 1]) if is_in_path else BY_NAME.get(name)
            mix_in(parameter["schema"], known)
        if method == "patch":
            body = operation["requestBody"]
            fields = schemas.get(body["description"].split("`")[1], {}).get("properties", {})
            body["content"][PATCH]["schema"] = {"type": "object", "properties": fields}
json.dump(document, sys.stdout)
