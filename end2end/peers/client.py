"""The official Python client, driven by lines of JSON: `python client.py URL TOKEN MODE`.

It prints the revision that was agreed. Then `{}` lists the tools, and `{"name", "arguments"}` calls one.
With an empty TOKEN, or the URL of a client metadata document in its place, it first prints a URL to sign in at.
"""

import json
import sys
from typing import Any

import anyio
import httpx2
from mcp import Client, MCPError
from mcp.client.oauth import BrowserAuth
from mcp.client.streamable_http import streamable_http_client
from mcp.types import TextContent


def say(value: object) -> None:
    print(json.dumps(value), flush=True)


async def obey(client: Client, order: dict[str, Any]) -> object:
    if not order:
        return [tool.name for tool in (await client.list_tools()).tools]
    result = await client.call_tool(order["name"], order["arguments"])
    return "".join(part.text for part in result.content if isinstance(part, TextContent))


async def open_url(url: str) -> None:
    say({"result": url})


def http_client(token: str) -> httpx2.AsyncClient:
    if token.startswith("rc_"):
        return httpx2.AsyncClient(headers={"Authorization": f"Bearer {token}"}, trust_env=False, timeout=60)
    auth = BrowserAuth("Test agent", client_metadata_url=token or None, open_url=open_url)
    return httpx2.AsyncClient(auth=auth, trust_env=False, timeout=60)


async def main(url: str, token: str, mode: str) -> None:
    async with (
        http_client(token) as http,
        Client(streamable_http_client(url, http_client=http), mode=mode) as client,
    ):
        say({"result": client.protocol_version})
        while line := await anyio.to_thread.run_sync(sys.stdin.readline):
            try:
                say({"result": await obey(client, json.loads(line))})
            except MCPError as error:
                say({"error": str(error)})


if __name__ == "__main__":
    anyio.run(main, *sys.argv[1:])
