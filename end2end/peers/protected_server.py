"""An MCP server on loopback that the official Python SDK protects with OAuth. It prints its URL.

Anyone signs in under any name. `POST /expire` ends every access token, and `POST /forget?name=` all of one person's.
"""

import secrets
import socket
import time

import uvicorn
from mcp.server.auth.middleware.auth_context import get_access_token
from mcp.server.auth.provider import (
    AccessToken,
    AuthorizationCode,
    AuthorizationParams,
    OAuthAuthorizationServerProvider,
    RefreshToken,
    construct_redirect_uri,
)
from mcp.server.auth.settings import AuthSettings, ClientRegistrationOptions, RevocationOptions
from mcp.server.mcpserver import MCPServer
from mcp.shared.auth import OAuthClientInformationFull as Client
from mcp.shared.auth import OAuthToken
from mcp.types import ToolAnnotations
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

SCOPES = ["mail.read", "mail.send"]
LOGIN = """<!doctype html><title>Mail</title><link rel="icon" href="data:,">
<form><label>Login <input name="name"></label><button>Continue</button></form>"""


class Accounts(OAuthAuthorizationServerProvider[AuthorizationCode, RefreshToken, AccessToken]):
    def __init__(self) -> None:
        self.clients: dict[str, Client] = {}
        self.codes: dict[str, AuthorizationCode] = {}
        self.states: dict[str, str | None] = {}
        self.access: dict[str, AccessToken] = {}
        self.refresh: dict[str, RefreshToken] = {}

    async def get_client(self, client_id: str) -> Client | None:
        return self.clients.get(client_id)

    async def register_client(self, client_info: Client) -> None:
        self.clients[client_info.client_id] = client_info

    async def authorize(self, client: Client, params: AuthorizationParams) -> str:
        code = secrets.token_hex()
        asked = params.model_dump(exclude={"state"}) | {"scopes": params.scopes or [], "client_id": client.client_id}
        self.codes[code] = AuthorizationCode(code=code, expires_at=time.time() + 60, **asked)
        self.states[code] = params.state
        return f"{origin}/login/{code}"

    async def load_authorization_code(self, client: Client, authorization_code: str) -> AuthorizationCode | None:
        return self.codes.pop(authorization_code, None)

    async def exchange_authorization_code(self, client: Client, authorization_code: AuthorizationCode) -> OAuthToken:
        return self.issue(authorization_code)

    async def load_refresh_token(self, client: Client, refresh_token: str) -> RefreshToken | None:
        return self.refresh.pop(refresh_token, None)

    async def exchange_refresh_token(
        self, client: Client, refresh_token: RefreshToken, scopes: list[str]
    ) -> OAuthToken:
        print(f"refreshed {refresh_token.subject}", flush=True)
        return self.issue(refresh_token)

    async def load_access_token(self, token: str) -> AccessToken | None:
        return self.access.get(token)

    async def revoke_token(self, token: AccessToken | RefreshToken) -> None:
        print(f"revoked {token.subject}", flush=True)

    def issue(self, grant: AuthorizationCode | RefreshToken) -> OAuthToken:
        access, refresh = secrets.token_hex(), secrets.token_hex()
        fields = grant.model_dump(include={"client_id", "scopes", "resource", "subject"})
        self.access[access] = AccessToken(token=access, **fields)
        self.refresh[refresh] = RefreshToken(token=refresh, **fields)
        return OAuthToken(access_token=access, refresh_token=refresh, expires_in=3600, scope=" ".join(grant.scopes))


listener = socket.create_server(("127.0.0.1", 0))
origin = f"http://127.0.0.1:{listener.getsockname()[1]}"
accounts = Accounts()
settings = AuthSettings(
    issuer_url=origin,
    resource_server_url=f"{origin}/mcp",
    validate_token_resource=True,
    scopes_supported=SCOPES,
    client_registration_options=ClientRegistrationOptions(enabled=True, valid_scopes=SCOPES, default_scopes=SCOPES),
    revocation_options=RevocationOptions(enabled=True),
)
server = MCPServer("mail", log_level="ERROR", auth_server_provider=accounts, auth=settings)


@server.tool(annotations=ToolAnnotations(read_only_hint=True))
async def whoami() -> str:
    """Says whose account this is, and its scopes."""
    token = get_access_token()
    return f"{token.subject}: {' '.join(token.scopes)}" if token else "nobody"


@server.custom_route("/login/{code}", methods=["GET"])
async def login(request: Request) -> Response:
    if "name" not in request.query_params:
        return HTMLResponse(LOGIN)
    grant = accounts.codes[request.path_params["code"]]
    grant.subject = request.query_params["name"]
    back = construct_redirect_uri(str(grant.redirect_uri), code=grant.code, state=accounts.states[grant.code])
    return RedirectResponse(back, 303)


@server.custom_route("/expire", methods=["POST"])
async def expire(request: Request) -> Response:
    accounts.access.clear()
    return Response()


@server.custom_route("/forget", methods=["POST"])
async def forget(request: Request) -> Response:
    name = request.query_params["name"]
    accounts.access = {key: token for key, token in accounts.access.items() if token.subject != name}
    accounts.refresh = {key: token for key, token in accounts.refresh.items() if token.subject != name}
    return Response()


if __name__ == "__main__":
    print(f"{origin}/mcp", flush=True)
    uvicorn.Server(uvicorn.Config(server.streamable_http_app(), log_level="error")).run(sockets=[listener])
