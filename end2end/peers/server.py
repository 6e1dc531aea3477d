"""A real MCP server on loopback, from the official Python SDK. It speaks both revisions.

It prints its URL, and then the name of each tool that is called. With `--json` it answers without event streams,
and with `--mail` it also has `send_mail`.
"""

import socket
import sys

import uvicorn
from mcp.server.mcpserver import Context, MCPServer
from mcp.types import ToolAnnotations

server = MCPServer("notes", log_level="ERROR")


def called(tool: str) -> None:
    print(f"called {tool}", flush=True)


@server.tool(annotations=ToolAnnotations(read_only_hint=True))
async def echo(message: str) -> str:
    """Says the message back."""
    return f"Echo: {message}"


@server.tool(title="Add a note")
async def add_note(text: str, context: Context) -> str:
    """Keeps a note."""
    called("add_note")
    await context.report_progress(1, 2)
    return f"Kept: {text}"


@server.tool(annotations=ToolAnnotations(destructive_hint=True))
async def delete_notes() -> str:
    """Deletes every note."""
    called("delete_notes")
    return "Deleted"


if "--mail" in sys.argv:

    @server.tool(annotations=ToolAnnotations(destructive_hint=False))
    async def send_mail(to: list[str], cc: list[str] | None = None) -> str:
        """Sends a mail."""
        called("send_mail")
        return f"Sent to {len(to) + len(cc or [])}"


def main() -> None:
    listener = socket.socket(proto=socket.IPPROTO_TCP)
    listener.bind(("127.0.0.1", 0))
    listener.listen()
    print(f"http://127.0.0.1:{listener.getsockname()[1]}/mcp", flush=True)
    app = server.streamable_http_app(json_response="--json" in sys.argv)
    uvicorn.Server(uvicorn.Config(app, log_level="error")).run(sockets=[listener])


if __name__ == "__main__":
    main()
