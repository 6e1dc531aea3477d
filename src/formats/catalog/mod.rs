//! Reads a vendor's own description of its tools, scopes or nodes. The content says which format it is.

mod fields;
mod listing;
pub mod mcp;
mod n8n;
mod scopes;

use serde_json::Value;

use self::fields::unusable;
pub use self::listing::{Entries, Listing};
use crate::model::Problems;

pub fn read(document: &Value) -> Result<Listing, Problems> {
    let has = |field: &str| document.get(field).is_some();
    match document {
        Value::Array(entries) if entries.is_empty() => Err(unusable("the list is empty")),
        Value::Array(entries) if entries.iter().any(n8n::is_node) => n8n::read(entries),
        // A list of users also has a `name` in each entry, so it is told apart by `email`.
        Value::Array(entries) if entries.iter().all(|entry| entry.get("email").is_none()) => mcp::read(document),
        _ if has("openapi") => scopes::open_api(document),
        _ if has("swagger") => scopes::swagger(document),
        _ if has("discoveryVersion") || document["kind"] == "discovery#restDescription" => scopes::google(document),
        _ if has("format") && has("organization") => {
            Err(unusable("this is an organization file: load it with `rolecall apply`"))
        }
        _ if has("tools") || has("result") || has("jsonrpc") => mcp::read(document),
        // A reply that was saved as a server-sent event, which reads as YAML.
        _ if document["data"].get("jsonrpc").is_some() => mcp::read(&document["data"]),
        _ => Err(unusable(
            "the format is not recognised: expected an MCP `tools/list` reply or a list of tools, a Google discovery \
            document, an OpenAPI 3 or Swagger 2 document, or n8n's list of nodes",
        )),
    }
}
