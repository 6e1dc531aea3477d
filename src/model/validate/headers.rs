//! The HTTP headers that may be set for an upstream. No message repeats a value, which may be a secret.

use std::collections::HashSet;

use crate::model::text::quoted;

const MOST: usize = 20;
const LONGEST_NAME: usize = 128;
const LONGEST_VALUE: usize = 8_192;
const OF_THE_TRANSPORT: [&str; 9] =
    ["host", "connection", "keep-alive", "te", "trailer", "transfer-encoding", "upgrade", "expect", "last-event-id"];

pub fn name(written: &str) -> Result<(), String> {
    let is_token = |byte: u8| byte.is_ascii_alphanumeric() || b"!#$%&'*+-.^_`|~".contains(&byte);
    if !(1..=LONGEST_NAME).contains(&written.len()) || !written.bytes().all(is_token) {
        return Err(format!("{} is not a header's name, such as `X-Api-Key`", quoted(written)));
    }
    // Some servers read `_` as `-`.
    let name = written.to_ascii_lowercase().replace('_', "-");
    if OF_THE_TRANSPORT.contains(&&*name) || ["content-", "accept", "mcp-"].iter().any(|start| name.starts_with(start))
    {
        return Err(format!("{} belongs to the protocol, and cannot be set", quoted(written)));
    }
    Ok(())
}

pub fn value(typed: &str) -> Result<(), String> {
    if typed.is_empty() {
        Err("cannot be empty".to_owned())
    } else if typed.len() > LONGEST_VALUE {
        Err(format!("is longer than the limit of {LONGEST_VALUE} bytes"))
    } else if !typed.bytes().all(|byte| byte.is_ascii_graphic() || matches!(byte, b' ' | b'\t')) {
        Err("contains a character that a header cannot carry, such as a line break".to_owned())
    } else {
        Ok(())
    }
}

pub fn list<'a>(headers: impl IntoIterator<Item = (&'a str, &'a str)>) -> Result<(), String> {
    let mut seen = HashSet::new();
    for (written, typed) in headers {
        name(written)?;
        value(typed).map_err(|why| format!("the value of {} {why}", quoted(written)))?;
        if !seen.insert(written.to_ascii_lowercase()) {
            return Err(format!("{} is there twice", quoted(written)));
        } else if seen.len() > MOST {
            return Err(format!("takes at most {MOST} headers"));
        }
    }
    Ok(())
}
