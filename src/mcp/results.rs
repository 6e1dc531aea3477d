//! What an upstream sends. Values that are not ours to change keep their exact text.

use std::{borrow::Cow, collections::BTreeMap};

use serde::{Deserialize, de::IgnoredAny};
use serde_json::value::{RawValue, to_raw_value};

pub type Object<'a> = BTreeMap<String, &'a RawValue>;

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Request,
    Notification,
    Answer,
}

/// When a result's `tools` count as a list of tools.
///
/// A list is known by its shape too: a client can have one sent on another request's stream, by resuming a stream or by
/// using one id twice.
#[derive(Clone, Copy, PartialEq)]
pub enum ListRule {
    /// The request asked for one.
    Expected,
    /// If they are an array.
    AnyArray,
    /// Unless the result has `content`, as a tool's own does, which may have anything beside it. This trusts the server.
    ArrayWithoutContent,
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

/// The message with each tool as `show` gives it, and marked private. `None` if it needs no change.
pub fn for_one_user(
    message: &str,
    rule: ListRule,
    mut show: impl for<'a> FnMut(&str, &'a RawValue) -> Option<Cow<'a, RawValue>>,
) -> serde_json::Result<Option<String>> {
    #[derive(Deserialize)]
    struct Named {
        name: String,
    }

    if !may_have_list(message, rule) && !message.contains("\"public\"") {
        return Ok(None);
    }
    let mut envelope: Object<'_> = serde_json::from_str(message)?;
    let Some(result) = envelope.get("result") else { return Ok(None) };
    let mut result: Object<'_> = serde_json::from_str(result.get())?;
    let (private, at_once) = (to_raw_value("private")?, to_raw_value(&0)?);

    let shown;
    if let Some(listed) = list_in(&result, rule) {
        let tools: Vec<&RawValue> = serde_json::from_str(listed.get())?;
        let tools = tools.into_iter().filter(|tool| tool.get().starts_with('{')).filter_map(|tool| {
            let Named { name } = serde_json::from_str(tool.get()).ok()?;
            show(&name, tool)
        });
        let tools: Vec<Cow<'_, RawValue>> = tools.collect();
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

/// The text of the list of tools in a message, if it has one.
pub fn tools_in(message: &str, rule: ListRule) -> Option<&str> {
    let envelope: Object<'_> = may_have_list(message, rule).then(|| serde_json::from_str(message).ok())??;
    list_in(&serde_json::from_str(envelope.get("result")?.get()).ok()?, rule).map(RawValue::get)
}

/// Spares most messages from being parsed. A key may be written with escaped letters.
fn may_have_list(message: &str, rule: ListRule) -> bool {
    let has_escaped_letter = || message.split("\\u00").skip(1).any(|rest| rest.starts_with(['6', '7']));
    rule == ListRule::Expected || message.contains("\"tools\"") || has_escaped_letter()
}

fn list_in<'a>(result: &Object<'a>, rule: ListRule) -> Option<&'a RawValue> {
    result.get("tools").copied().filter(|tools| match rule {
        ListRule::Expected => true,
        ListRule::AnyArray => tools.get().starts_with('['),
        ListRule::ArrayWithoutContent => tools.get().starts_with('[') && !result.contains_key("content"),
    })
}
