//! Parses JSON or YAML, whichever the content is.

use serde::de::DeserializeOwned;
use serde_json::Value;
use serde_saphyr::{Error as YamlError, ExternalMessageSource, budget::BudgetBreach, granit_parser::ErrorKind};

use super::encoding::{self, Encoding};
use crate::model::{
    ProblemKind, Problems,
    file::{MAX_DEPTH, ParsedFile, StrictValue, too_deep, without_lone_surrogates},
};

pub const CODE_FENCE: &str = "it starts with a Markdown code fence: take the first and the last line away";

pub struct Document<T = Value> {
    pub value: T,
    pub warning: Option<String>,
}

pub fn parse(bytes: &[u8]) -> Result<Document, Problems> {
    parse_as(bytes, None, json).map(Document::strict)
}

pub fn parse_org_file(bytes: &[u8]) -> Result<Document<ParsedFile>, Problems> {
    parse_as(bytes, None, json)
}

impl Document<StrictValue> {
    fn strict(self) -> Document {
        Document { value: self.value.0, warning: self.warning }
    }
}

/// For a vendor's file, in whose prose half a character does no harm.
pub fn parse_vendors(bytes: &[u8], encoding: Option<&'static Encoding>) -> Result<Document, Problems> {
    parse_as(bytes, encoding, |text| json(&String::from_utf8_lossy(&without_lone_surrogates(text.as_bytes()))))
        .map(Document::strict)
}

fn parse_as<T: DeserializeOwned>(
    bytes: &[u8],
    encoding: Option<&'static Encoding>,
    json: fn(&str) -> Result<T, String>,
) -> Result<Document<T>, Problems> {
    let unreadable = |message| Problems::of_file(ProblemKind::BadValue, message);
    let decoded = encoding::decode(bytes, encoding).map_err(unreadable)?;
    // Old DOS editors end a file with Ctrl-Z.
    let text = decoded.text.trim_end_matches('\u{1a}');
    let value = match text.trim_start().chars().next() {
        None => Err("the file is empty".to_owned()),
        Some('{' | '[') => json(text),
        Some('/') => Err("not valid JSON: it starts with a comment, and JSON has none. YAML has".to_owned()),
        Some('`') => Err(CODE_FENCE.to_owned()),
        Some(_) => yaml(text),
    };
    Ok(Document { value: value.map_err(unreadable)?, warning: decoded.warning })
}

fn json<T: DeserializeOwned>(text: &str) -> Result<T, String> {
    serde_json::from_str(text).map_err(|error| format!("not valid JSON: {error}"))
}

fn yaml<T: DeserializeOwned>(text: &str) -> Result<T, String> {
    // A document cannot have more nodes than bytes, so only aliases that expand without bound exceed this.
    let size = text.len().saturating_add(200_000);
    let options = serde_saphyr::options! {
        // So that `no` and `on` stay ids.
        strict_booleans: true,
        with_snippet: false,
        budget: serde_saphyr::budget! {
            max_events: size,
            max_nodes: size,
            max_aliases: size,
            max_anchors: size,
            max_merge_keys: size,
            max_total_scalar_bytes: size.saturating_mul(4),
            max_depth: MAX_DEPTH + 1,
            enforce_alias_anchor_ratio: false,
        },
    };
    serde_saphyr::from_str_with_options(text, options)
        .map_err(|error| format!("not valid YAML: {}", yaml_limit(&error).unwrap_or_else(|| error.to_string())))
}

/// The parser words its own limits for programmers, and leaves out the number that a writer must keep to.
fn yaml_limit(error: &YamlError) -> Option<String> {
    let is_too_deep = |source: &ExternalMessageSource| matches!(source, ExternalMessageSource::Parser(scan) if *scan.kind() == ErrorKind::RecursionLimitExceeded);
    let limit = match error {
        YamlError::AliasError { error, .. } => return yaml_limit(error),
        YamlError::ExternalMessage { source, .. } if is_too_deep(source) => too_deep(),
        YamlError::Budget { breach: BudgetBreach::Depth { .. }, .. } => too_deep(),
        YamlError::Budget { .. } | YamlError::AliasReplayLimitExceeded { .. } => {
            "aliases repeat too much: the limit is about 200,000 values".to_owned()
        }
        _ => return None,
    };
    Some(format!("{limit}, at line {}", error.location()?.line()))
}
