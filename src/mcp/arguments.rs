//! A call's arguments in one spelling: keys in order, no spaces, and numbers exactly as they were written.

use serde_json::value::RawValue;

use super::results::Object;
use crate::model::cancellation;

/// Of arguments that a person is to read.
pub const MOST_BYTES: usize = 1 << 20;

/// Of the `arguments` in the field `within` of `body`, or at its top if that is empty. The body's depth has been checked.
pub fn canonical_in(body: &[u8], within: &str) -> Result<String, &'static str> {
    const UNREADABLE: &str = "have a name with half a character";
    let mut fields: Object<'_> = serde_json::from_slice(body).map_err(|_| UNREADABLE)?;
    if !within.is_empty() {
        fields = serde_json::from_str(fields.get(within).map_or("{}", |it| it.get())).map_err(|_| UNREADABLE)?;
    }
    let mut canonical = String::new();
    match fields.get("arguments").filter(|it| it.get() != "null") {
        None => canonical.push_str("{}"),
        Some(raw) if raw.get().len() > MOST_BYTES => {
            return Err("are larger than the 1 MiB that a person can be asked to approve");
        }
        Some(raw) if !raw.get().starts_with('{') => return Err("must be an object"),
        Some(raw) => write(raw, &mut canonical).map_err(|_| UNREADABLE)?,
    }
    Ok(canonical)
}

fn write(raw: &RawValue, out: &mut String) -> serde_json::Result<()> {
    cancellation::checkpoint();
    let text = raw.get();
    match text.bytes().next() {
        Some(b'{') => {
            out.push('{');
            for (position, (name, value)) in serde_json::from_str::<Object<'_>>(text)?.into_iter().enumerate() {
                out.extend([if position == 0 { "" } else { "," }, &serde_json::to_string(&name)?, ":"]);
                write(value, out)?;
            }
            out.push('}');
        }
        Some(b'[') => {
            out.push('[');
            for (position, member) in serde_json::from_str::<Vec<&RawValue>>(text)?.into_iter().enumerate() {
                out.push_str(if position == 0 { "" } else { "," });
                write(member, out)?;
            }
            out.push(']');
        }
        // Text with half a character stays as it was written.
        Some(b'"') => match serde_json::from_str::<String>(text) {
            Ok(plain) => out.push_str(&serde_json::to_string(&plain)?),
            Err(_) => out.push_str(text),
        },
        _ => out.push_str(text),
    }
    Ok(())
}
