//! Reads other programs' JSON, so that a part which is never used cannot spoil the rest.

use std::{borrow::Cow, collections::BTreeMap};

use serde_json::{Value, value::RawValue};

const ESCAPE: usize = br"\ud83d".len();

/// JSON with U+FFFD in place of each lone surrogate, which a Rust string cannot hold.
pub fn without_lone_surrogates(json: &[u8]) -> Cow<'_, [u8]> {
    let unit_at = |at: usize| {
        let digits = json.get(at..at + ESCAPE)?.strip_prefix(br"\u")?;
        u16::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()
    };
    let (mut mended, mut from) = (Cow::Borrowed(json), 0);
    while let Some(at) = json.get(from..).and_then(|rest| memchr::memchr(b'\\', rest)).map(|found| from + found) {
        from = match unit_at(at) {
            Some(0xD800..=0xDBFF) if matches!(unit_at(at + ESCAPE), Some(0xDC00..=0xDFFF)) => at + 2 * ESCAPE,
            Some(0xD800..=0xDFFF) => {
                mended.to_mut()[at..at + ESCAPE].copy_from_slice(br"\ufffd");
                at + ESCAPE
            }
            // Past the escaped character, which may be a backslash.
            _ => at + 2,
        };
    }
    mended
}

/// Null stands for what cannot be read, such as the number `1e999`, or for the whole of what holds it `depth` levels down.
pub fn read_leniently(json: &[u8], depth: usize) -> Value {
    let text = String::from_utf8_lossy(json);
    serde_json::from_slice(&without_lone_surrogates(text.trim_start_matches('\u{feff}').as_bytes()))
        .map(|raw| readable_parts(raw, depth))
        .unwrap_or_default()
}

fn readable_parts(raw: &RawValue, depth: usize) -> Value {
    serde_json::from_str(raw.get()).unwrap_or_else(|_| {
        let (Some(depth), text) = (depth.checked_sub(1), raw.get()) else { return Value::Null };
        match (serde_json::from_str::<BTreeMap<String, &RawValue>>(text), serde_json::from_str::<Vec<&RawValue>>(text))
        {
            (Ok(fields), _) => fields.into_iter().map(|(name, it)| (name, readable_parts(it, depth))).collect(),
            (_, Ok(members)) => members.into_iter().map(|member| readable_parts(member, depth)).collect(),
            _ => Value::Null,
        }
    })
}
