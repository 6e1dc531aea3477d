//! Parses JSON or YAML, whichever the content is.

use serde_json::Value;

use super::encoding;
use crate::model::{
    Fault, Problems,
    file::{MAX_DEPTH, StrictValue},
};

pub struct Document {
    pub value: Value,
    pub warning: Option<String>,
}

pub fn parse(bytes: &[u8]) -> Result<Document, Problems> {
    let unreadable = |message| Problems::of_file(Fault::BadValue, message);
    let decoded = encoding::decode(bytes).map_err(unreadable)?;
    // Old DOS editors end a file with Ctrl-Z.
    let text = decoded.text.trim_end_matches('\u{1a}');
    let value = match text.trim_start().chars().next() {
        None => Err("the file is empty".to_owned()),
        Some('{' | '[') => json(text),
        Some(_) => yaml(text),
    };
    Ok(Document { value: value.map_err(unreadable)?, warning: decoded.warning })
}

fn json(text: &str) -> Result<Value, String> {
    serde_json::from_str(text).map(|StrictValue(value)| value).map_err(|error| format!("not valid JSON: {error}"))
}

fn yaml(text: &str) -> Result<Value, String> {
    // A document cannot have more nodes than bytes, so only aliases that expand without bound exceed this.
    let size = text.len().saturating_add(1_000_000);
    let options = serde_saphyr::options! {
        // So that `no` and `on` stay ids.
        strict_booleans: true,
        with_snippet: false,
        budget: serde_saphyr::budget! {
            max_events: size,
            max_nodes: size,
            max_total_scalar_bytes: size.saturating_mul(4),
            max_depth: MAX_DEPTH + 1,
            enforce_alias_anchor_ratio: false,
        },
    };
    serde_saphyr::from_str_with_options(text, options)
        .map(|StrictValue(value)| value)
        .map_err(|error| format!("not valid YAML: {error}"))
}
