//! Reads a vendor's own description of its tools, scopes or nodes. The content says which format it is.

pub mod mcp;
mod n8n;
mod scopes;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::model::{
    validate::{MAX_CATALOG_ENTRIES, values},
    *,
};

keywords! {
    CatalogFormat {
        Mcp = "mcp",
        GoogleDiscovery = "google_discovery",
        OpenApi = "openapi",
        Swagger = "swagger",
        N8n = "n8n",
    }
}

impl CatalogFormat {
    pub fn label(self) -> &'static str {
        match self {
            Self::Mcp => "a list of MCP tools",
            Self::GoogleDiscovery => "a Google discovery document",
            Self::OpenApi => "an OpenAPI 3 document",
            Self::Swagger => "a Swagger 2 document",
            Self::N8n => "a list of n8n nodes",
        }
    }
}

/// What a vendor's file lists. No id is in it twice.
#[derive(Serialize, Deserialize)]
pub struct Listing {
    pub format: CatalogFormat,
    pub entries: Entries,
    /// The ids that the file suggests for its app, the likeliest first.
    pub app_ids: Vec<String>,
    /// Empty if the file does not say.
    pub app_name: String,
    /// One page of several, which cannot tell what has gone.
    pub is_partial: bool,
}

#[derive(Serialize, Deserialize)]
pub enum Entries {
    Scopes(Vec<AppPart>),
    Tools(Vec<AppPart>),
    Nodes(Vec<Node>),
}

impl Listing {
    fn new(format: CatalogFormat, entries: Entries) -> Self {
        Self { format, entries, app_ids: Vec::new(), app_name: String::new(), is_partial: false }
    }
}

pub fn read(document: &Value) -> Result<Listing, Problems> {
    let has = |field: &str| document.get(field).is_some();
    match document {
        Value::Array(entries) if entries.is_empty() => Err(unusable("the list is empty")),
        Value::Array(entries) if entries.iter().any(n8n::is_node) => n8n::read(entries),
        // People have names too.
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

fn unusable(message: impl Into<String>) -> Problems {
    Problems::of_file(Fault::BadValue, message)
}

fn check_size(entries: usize) -> Result<(), Problems> {
    if entries <= MAX_CATALOG_ENTRIES {
        return Ok(());
    }
    let (limit, size) = (text::grouped(MAX_CATALOG_ENTRIES), text::grouped(entries));
    let message = format!("an organization holds at most {limit} catalog entries, and the file lists {size}");
    Err(Problems::of_file(Fault::PastLimit, message))
}

/// An id is taken exactly as written, because decisions will be asked in the vendor's spelling.
fn id_at(place: Place, written: &Value, problems: &mut Problems) -> Option<CatalogId> {
    let verdict = match written {
        Value::String(id) => values::id(id).map(|()| id.as_str().into()),
        Value::Null => Err(values::REQUIRED.to_owned()),
        _ => Err("expected a string".to_owned()),
    };
    verdict.map_err(|message| problems.bad_value(place, message)).ok()
}

/// The first of `candidates` that has any text, on one line. A vendor's prose is tidied and never refused.
fn name_from<'a>(candidates: impl IntoIterator<Item = &'a Value>, fallback: &str) -> String {
    let one_line = |text: &str| tidied(text, values::MAX_ID_BYTES).split_whitespace().collect::<Vec<_>>().join(" ");
    let mut names = candidates.into_iter().filter_map(Value::as_str).map(one_line);
    names.find(|name| !name.is_empty()).unwrap_or_else(|| fallback.to_owned())
}

/// A description that only repeats the id says nothing.
fn description_from(written: &Value, id: &str) -> String {
    tidied(written.as_str().filter(|text| *text != id).unwrap_or_default(), values::MAX_DESCRIPTION)
}

fn tidied(text: &str, limit: usize) -> String {
    let text = text.replace("\r\n", "\n");
    let shown = text.trim().chars().map(|c| if c.is_control() && !matches!(c, '\n' | '\t') { ' ' } else { c });
    shown.take(limit).collect::<String>().trim().to_owned()
}
