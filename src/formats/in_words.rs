//! Before and after in words, from the JSON that the audit log keeps.

use serde_json::Value;

use crate::model::text;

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
        for (verb, from, other) in [("added", after, before), ("removed", before, after)] {
            let others = other.as_array().map_or(&[][..], Vec::as_slice);
            let members: Vec<String> =
                from.as_array().into_iter().flatten().filter(|it| !others.contains(it)).map(shown).collect();
            lines.extend((!members.is_empty()).then(|| format!("{place}: {verb} {}", members.join(", "))));
        }
    } else {
        lines.push(match (before, after) {
            (Value::Null, _) => format!("{place}: set to {}", shown(after)),
            (_, Value::Null) => format!("{place}: was {}", shown(before)),
            _ => format!("{place}: from {} to {}", shown(before), shown(after)),
        });
    }
}

fn shown(value: &Value) -> String {
    match value {
        Value::String(text) if text.is_empty() || text.contains([' ', ',']) => format!("“{text}”"),
        Value::String(text) => text.clone(),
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
