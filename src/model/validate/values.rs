//! Rules for single values. Each error completes a sentence that starts with the field's name.

use crate::model::text::{fold, grouped, quoted};

pub const REQUIRED: &str = "is required";
pub const MAX_ID_BYTES: usize = 512;
pub const MAX_ROLE_NAME: usize = 100;
pub const MAX_ROLE_DESCRIPTION: usize = 500;
/// Imported tools come with long descriptions.
pub const MAX_DESCRIPTION: usize = 20_000;
const MAX_EMAIL_BYTES: usize = 254;

pub fn id(id: &str) -> Result<(), String> {
    if id.is_empty() {
        Err(REQUIRED.to_owned())
    } else if id.len() > MAX_ID_BYTES {
        Err(format!("has {} bytes, and the limit is {MAX_ID_BYTES}", grouped(id.len())))
    } else if id.trim() != id {
        Err(format!("{} starts or ends with a space", quoted(id)))
    } else if matches!(id, "." | "..") {
        Err(format!("{} cannot be an id, because no URL can name it", quoted(id)))
    } else {
        one_line(id)
    }
}

/// An id that is the first half of a longer one, as an app's is in `APP/TOOL`.
pub fn prefix_id(prefix: &str) -> Result<(), String> {
    if prefix.contains('/') {
        return Err(format!("{} cannot contain a slash", quoted(prefix)));
    }
    id(prefix)
}

/// Any name but a role's. A missing name defaults to the id, so the limit is the id's.
pub fn label(label: &str) -> Result<(), String> {
    at_most(label, MAX_ID_BYTES).and_then(|()| one_line(label))
}

pub fn required_label(text: &str) -> Result<(), String> {
    if fold(text).is_empty() { Err(REQUIRED.to_owned()) } else { label(text) }
}

pub fn role_name(name: &str) -> Result<(), String> {
    if fold(name).is_empty() {
        return Err(format!("cannot be empty: use 1 to {MAX_ROLE_NAME} characters"));
    }
    at_most(name, MAX_ROLE_NAME).and_then(|()| one_line(name))
}

pub fn description(description: &str) -> Result<(), String> {
    paragraphs(description, MAX_DESCRIPTION)
}

pub fn role_description(description: &str) -> Result<(), String> {
    paragraphs(description, MAX_ROLE_DESCRIPTION)
}

pub fn days(days: u32, most: u32) -> Result<(), String> {
    if (1..=most).contains(&days) {
        return Ok(());
    }
    Err(format!("`{days}` is not a number of days from 1 to {}", grouped(most)))
}

/// Why something is asked for or done.
pub fn reason(reason: &str) -> Result<(), String> {
    paragraphs(reason, 2_000)
}

pub fn email(email: &str) -> Result<(), String> {
    let is_part = |part: &str| {
        !part.is_empty()
            && !part.contains(|c: char| {
                c.is_whitespace() || c.is_control() || matches!(c, '@' | '<' | '>' | ',' | ';' | '"')
            })
    };
    match email.split_once('@') {
        _ if email.is_empty() => Err(REQUIRED.to_owned()),
        _ if email.len() > MAX_EMAIL_BYTES => Err(format!("is longer than the limit of {MAX_EMAIL_BYTES} bytes")),
        Some((mailbox, domain)) if is_part(mailbox) && domain.split('.').all(is_part) => Ok(()),
        _ => Err(format!("{} is not an email address", quoted(email))),
    }
}

pub fn paragraphs(text: &str, limit: usize) -> Result<(), String> {
    at_most(text, limit).and_then(|()| text.split(['\n', '\r', '\t']).try_for_each(one_line))
}

fn at_most(text: &str, limit: usize) -> Result<(), String> {
    match text.chars().count() {
        length if length > limit => {
            Err(format!("has {} characters, and the limit is {}", grouped(length), grouped(limit)))
        }
        _ => Ok(()),
    }
}

fn one_line(text: &str) -> Result<(), String> {
    match text.chars().find(|c| c.is_control()) {
        Some(control) => Err(format!("contains the control character U+{:04X}", u32::from(control))),
        None => Ok(()),
    }
}

pub fn allowed_clients(entries: &std::collections::BTreeSet<String>) -> Result<(), String> {
    const MOST: usize = 100;
    let is_word =
        |text: &str| !text.is_empty() && text.bytes().all(|it| it.is_ascii_alphanumeric() || b"+-.".contains(&it));
    let is_valid = |entry: &&String| match entry.split_once("://") {
        _ if id(entry).is_err() || entry.contains(char::is_whitespace) => false,
        Some(("https" | "http", rest)) => rest.split_once('/').is_some_and(|(_, path)| !path.is_empty()),
        Some((scheme, rest)) => is_word(scheme) && rest.is_empty(),
        // One word is more likely a scheme that lacks its `://`.
        None => is_word(entry) && (entry.contains('.') || entry.eq_ignore_ascii_case("localhost")),
    };
    match entries.iter().find(|entry| !is_valid(entry)) {
        _ if entries.len() > MOST => Err(format!("takes at most {MOST} entries")),
        Some(entry) => Err(format!(
            "{} is not a host such as `claude.ai`, a scheme such as `cursor://`, or the URL of a client's metadata document",
            quoted(entry)
        )),
        None => Ok(()),
    }
}

pub fn colour(colour: &str) -> Result<(), String> {
    let digits =
        colour.strip_prefix('#').filter(|digits| digits.len() == 6 && digits.bytes().all(|it| it.is_ascii_hexdigit()));
    digits.map(drop).ok_or_else(|| format!("{} is not a colour such as `#0f766e`", quoted(colour)))
}

/// It becomes a link, so any other scheme could run script.
pub fn return_url(url: &str) -> Result<(), String> {
    const LONGEST: usize = 2_000;
    let rest = url.strip_prefix("https://").or_else(|| url.strip_prefix("http://")).unwrap_or_default();
    let has_host = rest.starts_with(|first: char| first.is_alphanumeric() || first == '[');
    match has_host && url.len() <= LONGEST && !url.contains(|it: char| it.is_whitespace() || it.is_control()) {
        true => Ok(()),
        false => Err(format!("{} is not an address such as `https://app.example.com/settings`", quoted(url))),
    }
}
