//! Comparing and counting the text that people type.

use std::borrow::Cow;

use caseless::Caseless;
use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};

/// A name as it is compared: without differences of case, Unicode form, outer spaces or invisible characters.
pub fn fold(text: &str) -> String {
    let text = text.trim();
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let folded: String = text.chars().filter(|c| !is_invisible(*c)).nfkd().default_case_fold().nfkc().collect();
    folded.trim().to_owned()
}

/// Characters that draw nothing, and so would let two names look the same.
fn is_invisible(c: char) -> bool {
    matches!(c,
        '\u{AD}' | '\u{34F}' | '\u{61C}' | '\u{115F}'..='\u{1160}' | '\u{180E}' | '\u{200B}'..='\u{200F}' | '\u{202A}'..='\u{202E}'
        | '\u{2060}'..='\u{206F}' | '\u{3164}' | '\u{FE00}'..='\u{FE0F}' | '\u{FEFF}' | '\u{FFA0}' | '\u{E0000}'..='\u{E0FFF}')
}

/// Whether a reader would miss the character, or take it for a space. Line feeds, tabs and spaces show as themselves.
pub fn is_hidden(c: char) -> bool {
    let is_blank = matches!(c, '\u{17B4}'..='\u{17B5}' | '\u{180B}'..='\u{180F}' | '\u{2800}' | '\u{FFF0}'..='\u{FFFC}'
        | '\u{1BCA0}'..='\u{1BCA3}' | '\u{1D173}'..='\u{1D17A}' | '\u{E000}'..='\u{F8FF}' | '\u{F0000}'..);
    !matches!(c, '\n' | '\t' | ' ') && (c.is_control() || c.is_whitespace() || is_invisible(c) || is_blank)
}

/// The same for names and ids that a reader takes for one: `Developer tools` and `developer_tools`.
pub fn lookalike_key(text: &str) -> String {
    fold(text).split([' ', '_', '-']).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

/// Sorts `Émile` beside `Emil` and not after `Zoe`.
pub fn sort_key(name: &str) -> String {
    let folded = fold(name);
    if folded.is_ascii() { folded } else { folded.nfd().filter(|c| !is_combining_mark(*c)).collect() }
}

/// The key under which a user's id, email or external id is looked up: an address matches in any case.
///
/// Milder than [`fold`], because `ß@` and `ss@` are different mailboxes.
pub fn handle_key(handle: &str) -> Cow<'_, str> {
    if handle.contains('@') && handle.chars().any(|c| !c.is_ascii() || c.is_ascii_uppercase()) {
        Cow::Owned(handle.to_lowercase().nfc().collect())
    } else {
        Cow::Borrowed(handle)
    }
}

/// An id made from a name: `Sales (EMEA)` gives `sales-emea`. A name with no Latin letter or digit gives `fallback`.
pub fn slug(name: &str, fallback: &str) -> String {
    let plain: String = sort_key(name).chars().take(60).collect();
    let words: Vec<&str> = plain.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
    if words.is_empty() { fallback.to_owned() } else { words.join("-") }
}

/// `1234567` as `1,234,567`.
pub fn grouped<Number: ToString>(number: Number) -> String {
    let digits = number.to_string();
    let mut text = String::new();
    for (position, digit) in digits.chars().enumerate() {
        if position > 0 && (digits.len() - position).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// `1 user`, `1,200 users`, `2 policies`.
pub fn count(number: usize, noun: &str) -> String {
    if number == 1 { format!("1 {noun}") } else { format!("{} {}", grouped(number), plural(noun)) }
}

pub fn plural(noun: &str) -> String {
    match noun.strip_suffix('y') {
        Some(stem) if !stem.ends_with(['a', 'e']) => format!("{stem}ies"),
        _ => format!("{noun}s"),
    }
}

/// `a, b and c`; a long list ends in `and 7 more`.
pub fn list<T: AsRef<str>>(names: impl IntoIterator<Item = T>) -> String {
    const SHOWN: usize = 5;
    let mut names = names.into_iter();
    let mut shown: Vec<String> = names.by_ref().take(SHOWN).map(|name| name.as_ref().to_owned()).collect();
    let more = names.count();
    if more > 0 {
        shown.push(format!("{} more", grouped(more)));
    }
    match shown.split_last() {
        Some((last, first)) if !first.is_empty() => format!("{} and {last}", first.join(", ")),
        _ => shown.concat(),
    }
}

/// A user's input in backticks, cut short and without control characters, for an error message.
pub fn quoted(input: &str) -> String {
    quoted_up_to(input, 80)
}

/// The same for another server's explanation, which needs more room.
pub fn quoted_at_length(input: &str) -> String {
    quoted_up_to(&input.split_whitespace().collect::<Vec<_>>().join(" "), 400)
}

fn quoted_up_to(input: &str, shown: usize) -> String {
    let ellipsis = if input.chars().nth(shown).is_some() { "…" } else { "" };
    format!("`{}{ellipsis}`", printable(&input.chars().take(shown).collect::<String>()))
}

/// Escapes control characters, which would otherwise act on a terminal.
pub fn printable(input: &str) -> String {
    if input.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
        return input.to_owned();
    }
    let mut text = String::with_capacity(input.len());
    for c in input.chars() {
        if c.is_control() {
            text.extend(c.escape_default());
        } else {
            text.push(c);
        }
    }
    text
}

/// A node category has no name of its own: `developer_tools` reads as `Developer tools`, `crm` as `CRM`.
pub fn title(id: &str) -> String {
    const INITIALISMS: [&str; 8] = ["ai", "api", "crm", "erp", "hr", "http", "it", "mcp"];
    let words: Vec<String> = id
        .split('_')
        .map(|word| if INITIALISMS.contains(&word) { word.to_uppercase() } else { word.to_owned() })
        .collect();
    capitalised(&words.join(" "))
}

pub fn capitalised(text: &str) -> String {
    let mut chars = text.chars();
    chars.next().into_iter().flat_map(char::to_uppercase).chain(chars).collect()
}
