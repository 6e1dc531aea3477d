//! Rewrites the filters that providers really send, so that the standard's grammar accepts them.

const COMPARISONS: [&str; 9] = ["eq", "ne", "co", "sw", "ew", "gt", "ge", "lt", "le"];

/// Gives a value its double quotes, as in `userName eq ana@example.com` and `displayName eq 'Sales team'`.
pub fn with_values_quoted(written: &str) -> String {
    let (mut rewritten, mut rest) = (String::new(), written);
    while let Some(word) = next_word(&mut rest) {
        rewritten.push_str(word);
        if COMPARISONS.iter().any(|known| word.eq_ignore_ascii_case(known))
            && let Some(value) = take_bare_value(&mut rest)
        {
            rewritten.push_str(&format!(" {}", serde_json::Value::from(value)));
        }
    }
    rewritten
}

/// Such a value ends at a closing bracket, `and` or `or`.
fn take_bare_value<'a>(rest: &mut &'a str) -> Option<&'a str> {
    let (start, mut ahead) = (rest.trim_start(), rest.trim_start());
    let mut after = start;
    while let Some(word) = next_word(&mut ahead) {
        if word.starts_with('"') || [")", "]", "and", "or"].iter().any(|end| word.eq_ignore_ascii_case(end)) {
            break;
        } else if !word.trim().is_empty() {
            after = ahead;
        }
    }
    let value = &start[..start.len() - after.len()];
    if ["", "true", "false", "null"].iter().any(|literal| value.eq_ignore_ascii_case(literal)) {
        return None;
    }
    *rest = after;
    Some(value.strip_prefix('\'').and_then(|inside| inside.strip_suffix('\'')).unwrap_or(value))
}

/// Entra writes `emails[type eq "work"].value eq "x"` for what the grammar has as `emails[(…) and value eq "x"]`.
pub fn with_comparisons_in_brackets(written: &str) -> String {
    let (mut rewritten, mut rest) = (String::new(), written);
    while let Some(word) = next_word(&mut rest) {
        match word {
            "[" => rewritten.push_str("[("),
            "]" if rest.starts_with('.') => {
                rest = &rest[1..];
                rewritten.push_str(") and ");
                let words = std::iter::from_fn(|| next_word(&mut rest)).filter(|word| !word.trim().is_empty());
                let mut comparison = Vec::new();
                for word in words {
                    comparison.push(word);
                    if comparison.len() == 3 || word.eq_ignore_ascii_case("pr") {
                        break;
                    }
                }
                rewritten.push_str(&(comparison.join(" ") + "]"));
            }
            "]" => rewritten.push_str(")]"),
            word => rewritten.push_str(word),
        }
    }
    rewritten
}

/// A quoted string, a bracket, a space, or a run of anything else.
fn next_word<'a>(rest: &mut &'a str) -> Option<&'a str> {
    let stands_alone = |c: char| c.is_whitespace() || "[]()\"".contains(c);
    let first = rest.chars().next()?;
    let end = match first {
        '"' => {
            let mut is_escaped = false;
            let is_end = |c: char| {
                let is_end = c == '"' && !is_escaped;
                is_escaped = c == '\\' && !is_escaped;
                is_end
            };
            rest[1..].find(is_end).map(|quote| quote + 2)
        }
        _ if stands_alone(first) => Some(first.len_utf8()),
        _ => rest.find(stands_alone),
    };
    let word;
    (word, *rest) = rest.split_at(end.unwrap_or(rest.len()));
    Some(word)
}
