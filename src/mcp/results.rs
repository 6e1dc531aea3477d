//! What an upstream sends. Values that are not ours to change keep their exact text.

use std::collections::BTreeMap;

use serde::{Deserialize, de::IgnoredAny};
use serde_json::value::{RawValue, to_raw_value};

pub type Object<'a> = BTreeMap<String, &'a RawValue>;

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Request,
    Notification,
    Answer,
}

/// `None` for anything but a JSON-RPC message.
pub fn shape_of(message: &str) -> Option<Shape> {
    let fields: BTreeMap<String, IgnoredAny> = serde_json::from_str(message).ok()?;
    match fields.contains_key("method") {
        true if fields.contains_key("id") => Some(Shape::Request),
        true => Some(Shape::Notification),
        false => (fields.contains_key("result") || fields.contains_key("error")).then_some(Shape::Answer),
    }
}

/// The message with only the tools that `is_shown`, and marked private. `None` if it needs no change.
///
/// A list is known by its shape, and not only by `is_list_expected`: a client can have one sent on another request's
/// stream, by resuming a stream or by using one id twice.
pub fn for_one_user(
    message: &str,
    is_list_expected: bool,
    mut is_shown: impl FnMut(&str) -> bool,
) -> serde_json::Result<Option<String>> {
    #[derive(Deserialize)]
    struct Named {
        name: String,
    }

    if !is_list_expected && !message.contains("\"tools\"") && !message.contains("\"public\"") {
        return Ok(None);
    }
    let mut envelope: Object<'_> = serde_json::from_str(message)?;
    let Some(result) = envelope.get("result") else { return Ok(None) };
    let mut result: Object<'_> = serde_json::from_str(result.get())?;
    let (private, at_once) = (to_raw_value("private")?, to_raw_value(&0)?);

    // A tool's own result has `content`, and may have anything beside it.
    let is_list = |tools: &RawValue| tools.get().starts_with('[') && !result.contains_key("content");
    let listed = result.get("tools").filter(|tools| is_list_expected || is_list(tools));
    let shown;
    if let Some(listed) = listed {
        let mut tools: Vec<&RawValue> = serde_json::from_str(listed.get())?;
        tools.retain(|tool| {
            tool.get().starts_with('{') && serde_json::from_str(tool.get()).is_ok_and(|it: Named| is_shown(&it.name))
        });
        shown = to_raw_value(&tools)?;
        result.insert("tools".to_owned(), &shown);
        // Roles can change at any moment, so the list is never fresh.
        result.insert("ttlMs".to_owned(), &at_once);
    } else if !result.contains_key("cacheScope") {
        return Ok(None);
    }
    result.insert("cacheScope".to_owned(), &private);
    let result = to_raw_value(&result)?;
    envelope.insert("result".to_owned(), &result);
    serde_json::to_string(&envelope).map(Some)
}
