//! Describes a change in words: what it does to people's access, and how an entry's JSON differs.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::{
    model::{Level, PolicyMode, Role, text},
    resolve::impact::{Direction, Impact},
};

/// For a terminal: the summary, then a line for each gain, loss, cap and restriction that has no effect.
pub fn impact(impact: &Impact) -> String {
    /// With more affected users than this, the lines give counts and no names.
    const NAMED_AMONG: usize = 2_000;
    let mut lines = vec![impact.summary()];
    for (direction, sign) in [(Direction::Gain, '+'), (Direction::Lose, '-')] {
        for line in impact.lines(direction) {
            let things = line.rights.iter().map(|right| &right.resource.name);
            let things = if line.rights.len() > 1 { format!(" ({})", text::list(things)) } else { String::new() };
            let among = Some(impact.affected(direction)).filter(|all| all.len() <= NAMED_AMONG).unwrap_or_default();
            let who = among.iter().filter(|user| impact.moves(user, line.rights[0], direction));
            let who = text::list(who.map(|user| user.handle()));
            lines.push(format!("  {sign} {}{things}{}{who}", line.sentence(), if who.is_empty() { "" } else { ": " }));
        }
    }
    for cap in &impact.caps {
        lines.push(format!("  ~ {}: {}", cap.sentence(), text::list(cap.users.iter().map(|user| user.handle()))));
    }
    for (role, lifted) in &impact.lifting {
        let lifted = text::count(*lifted, "restriction");
        lines
            .push(format!("  ! {} is a standard role, and its silence lifts {lifted} of the default role.", role.name));
    }
    lines.extend(impact.overrides.iter().map(|found| format!("  ! {}", found.sentence())));
    lines.iter().map(|line| text::printable(line)).collect::<Vec<_>>().join("\n")
}

/// A line for each thing that differs, such as `Nodes › http_request: set to block`.
pub fn describe(before: Option<&Value>, after: Option<&Value>) -> Vec<String> {
    let mut lines = match (before, after) {
        (None, _) => vec!["Created".to_owned()],
        (_, None) => vec!["Deleted".to_owned()],
        _ => Vec::new(),
    };
    let (before, after) = (before.unwrap_or_default(), after.unwrap_or_default());
    for field in fields(before, after).filter(|field| *field != "id") {
        compare(&text::title(field), &before[field], &after[field], &mut lines);
    }
    lines
}

pub fn role_edit(before: Option<&Role>, after: &Role) -> Vec<String> {
    let json = |role| serde_json::to_value::<&Role>(role).unwrap_or_default();
    describe(before.map(json).as_ref(), Some(&json(after)))
}

fn fields<'a>(before: &'a Value, after: &'a Value) -> impl Iterator<Item = &'a String> {
    let keys = |value: &'a Value| value.as_object().into_iter().flat_map(|fields| fields.keys());
    keys(before).chain(keys(after).filter(move |field| before.get(field).is_none()))
}

fn compare(place: &str, before: &Value, after: &Value, lines: &mut Vec<String>) {
    let is = |test: fn(&Value) -> bool| [before, after].iter().all(|side| side.is_null() || test(side));
    if before == after || is(|side| *side == false || *side == "") {
        return;
    }
    if is(Value::is_object) {
        for field in fields(before, after) {
            compare(&format!("{place} › {field}"), &before[field], &after[field], lines);
        }
    } else if is(Value::is_array) {
        compare_lists(place, members(before), members(after), lines);
    } else {
        lines.push(match (before, after) {
            (Value::Null, _) => format!("{place}: set to {}", shown(after)),
            (_, Value::Null) => format!("{place}: was {}", shown(before)),
            _ => format!("{place}: from {} to {}", shown(before), shown(after)),
        });
    }
}

fn compare_lists(place: &str, before: &[Value], after: &[Value], lines: &mut Vec<String>) {
    let label = |member: &Value| shown(id_of_named(member).unwrap_or(member));
    let [old, new] =
        [before, after].map(|list| list.iter().map(|member| (label(member), member)).collect::<BTreeMap<_, _>>());
    for (verb, from, other) in [("added", &new, &old), ("removed", &old, &new)] {
        let labels: Vec<&str> = from.keys().filter(|label| !other.contains_key(*label)).map(String::as_str).collect();
        lines.extend((!labels.is_empty()).then(|| format!("{place}: {verb} {}", labels.join(", "))));
    }
    for (label, member) in &new {
        old.get(label).into_iter().for_each(|was| compare(&format!("{place} › {label}"), was, member, lines));
    }
}

fn members(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

/// An app's scopes and tools go by their ids. A share or a time-bound grant is spelled out.
fn id_of_named(member: &Value) -> Option<&Value> {
    member.get("name").and(member.get("id"))
}

fn shown(value: &Value) -> String {
    match value {
        Value::String(text) if text.is_empty() || text.contains([' ', ',']) => format!("“{text}”"),
        Value::String(text) => keyword_in_words(text).map_or_else(|| text.clone(), |words| format!("“{words}”")),
        Value::Bool(is_so) => if *is_so { "yes" } else { "no" }.to_owned(),
        Value::Array(members) if members.is_empty() => "none".to_owned(),
        Value::Array(members) => members.iter().map(shown).collect::<Vec<_>>().join(", "),
        Value::Object(fields) => {
            let parts: Vec<String> =
                fields.iter().map(|(field, value)| format!("{} {}", field.replace('_', " "), shown(value))).collect();
            format!("({})", parts.join(", "))
        }
        other => other.to_string(),
    }
}

/// The keywords that do not explain themselves.
fn keyword_in_words(word: &str) -> Option<&'static str> {
    match PolicyMode::parse(word) {
        Some(PolicyMode::DeniedIfAllDeny) => Some("allowed unless the roles block it"),
        Some(PolicyMode::DeniedIfNoneAllow) => Some("blocked unless a role allows it"),
        None => (Level::parse(word) == Some(Level::UseOnly)).then(|| Level::UseOnly.label()),
    }
}
