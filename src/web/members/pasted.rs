//! Splits a list of people, as it is pasted from a mail program or a sheet.

/// Of `Lima, Ana <ana@example.com>`, quoted or not, it keeps the address. Whatever is not a name before an address is
/// kept too, so that a mistyped address is reported and not left out.
pub fn pasted_people(typed: &str) -> Vec<&str> {
    let (mut people, mut rest) = (Vec::new(), typed);
    while let Some((before, after)) = rest.split_once('<') {
        people.extend(words(without_name(before)));
        let (address, after) = after.split_once(['>', ',', ';', '\n']).unwrap_or((after, ""));
        people.extend(words(address));
        rest = after;
    }
    people.extend(words(rest));
    people
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c.is_whitespace() || ",;\"“”>".contains(c)).filter(|word| !word.is_empty())
}

/// What stands before an address in angle brackets, less the name that belongs to that address.
fn without_name(before: &str) -> &str {
    let before = before.trim_end_matches(' ');
    if let Some((rest, _)) = before.strip_suffix(['"', '”']).and_then(|open| open.rsplit_once(['"', '“'])) {
        return rest;
    }
    let entry = before.rfind([';', '\n', '\t']).map_or(0, |at| at + 1);
    // A name has one comma at most, and no address in it.
    let after_comma = before.rmatch_indices(',').nth(1).map_or(0, |(at, _)| at + 1);
    let after_address =
        before.rfind('@').map_or(0, |at| before[at..].find([',', ' ']).map_or(before.len(), |end| at + end));
    &before[..entry.max(after_comma).max(after_address)]
}
