//! An MCP server's tools.

use std::collections::{BTreeMap, HashMap};

use serde_json::Value;

use super::{
    fields::{check_size, description_from, id_at, name_from, unusable},
    listing::{CatalogFormat, Entries, Listing},
};
use crate::model::{text::quoted, *};

const READ_ONLY: &str = "readOnlyHint";
const DESTRUCTIVE: &str = "destructiveHint";

/// What a definition says of its tool. `None` is silence.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Hints {
    pub read_only: Option<bool>,
    pub destructive: Option<bool>,
}

impl Hints {
    /// A hint that cannot be read counts as the more dangerous.
    pub fn of(definition: &Value) -> Self {
        let hint = |name, dangerous| {
            Some(&definition["annotations"][name])
                .filter(|it| !it.is_null())
                .map(|it| it.as_bool().unwrap_or(dangerous))
        };
        let read_only = hint(READ_ONLY, false);
        // MCP gives this hint no meaning on a read-only tool, and some servers set it on all.
        let destructive = if read_only == Some(true) { Some(false) } else { hint(DESTRUCTIVE, true) };
        Self { read_only, destructive }
    }
}

/// Takes a `tools/list` reply, its `result`, or the bare list.
pub fn read(reply: &Value) -> Result<Listing, Problems> {
    if let Some(error) = reply.get("error").filter(|error| !error.is_null()) {
        let cause = error["message"].as_str().map_or_else(|| error.to_string(), str::to_owned);
        return Err(unusable(format!("the server answered with an error, not with its tools: {}", quoted(&cause))));
    }
    let top = Place::new(Origin::File);
    let (place, result) = reply.get("result").map_or((top.clone(), reply), |result| (top.field("result"), result));
    let (place, tools) = if result.is_array() { (place, result) } else { (place.field("tools"), &result["tools"]) };
    let mut problems = Problems::none();
    let Value::Array(tools) = tools else {
        problems.bad_value(place, "expected a list of tools");
        return Err(problems);
    };
    check_size(tools.len())?;
    let listing = listing_of(&place, tools, &mut problems);
    problems.into_result()?;
    let is_partial = result["nextCursor"].as_str().is_some_and(|cursor| !cursor.is_empty());
    Ok(Listing { is_partial, ..listing })
}

/// For a server's own list, which nobody here can correct. What is odd is skipped, with a warning.
pub fn read_usable(tools: &[Value]) -> Result<Listing, Problems> {
    const WARNINGS: usize = 20;
    check_size(tools.len())?;
    let mut problems = Problems::none();
    let listing = listing_of(&Place::new(Origin::File).field("tools"), tools, &mut problems);
    let more = problems.0.len().saturating_sub(WARNINGS);
    let warnings = problems.0.iter().take(WARNINGS).map(|problem| format!("skipped {problem}"));
    let warnings = warnings.chain((more > 0).then(|| format!("skipped {} more", text::grouped(more)))).collect();
    Ok(Listing { warnings, ..listing })
}

/// Of two tools with one name, the first is kept, with the marks of the more dangerous.
fn listing_of(place: &Place, tools: &[Value], problems: &mut Problems) -> Listing {
    let (mut parts, mut first_at, mut definitions) = (Vec::<AppPart>::new(), HashMap::new(), BTreeMap::new());
    for (index, written) in tools.iter().enumerate() {
        let Some(part) = tool(&place.index(index), written, problems) else { continue };
        match *first_at.entry(part.id.clone()).or_insert((index, parts.len())) {
            (first, _) if first == index => {
                if written.is_object() {
                    definitions.insert(part.id.clone(), written.clone());
                }
                parts.push(part)
            }
            (first, _) if tools[first] == *written => {}
            (first, kept) => {
                parts[kept].read_only &= part.read_only;
                parts[kept].destructive |= part.destructive;
                let message = format!("duplicate tool {}, first at {}", quoted(&part.id), place.index(first));
                problems.bad_value(place.index(index).field("name"), message);
            }
        }
    }
    Listing { definitions, ..Listing::new(CatalogFormat::Mcp, Entries::Tools(parts)) }
}

fn tool(place: &Place, written: &Value, problems: &mut Problems) -> Option<AppPart> {
    let id = id_at(place.field("name"), if written.is_string() { written } else { &written["name"] }, problems)?;
    if id.contains(char::REPLACEMENT_CHARACTER) {
        problems.bad_value(place.field("name"), format!("{} has half a character", quoted(&id)));
        return None;
    }
    let annotations = &written["annotations"];
    for name in [READ_ONLY, DESTRUCTIVE] {
        if !matches!(annotations[name], Value::Bool(_) | Value::Null) {
            problems.bad_value(place.field("annotations").field(name), "expected `true` or `false`");
        }
    }
    let Hints { read_only, destructive } = Hints::of(written);
    Some(AppPart {
        name: name_from([&written["title"], &annotations["title"]], &id),
        description: description_from(&written["description"], &id),
        id,
        read_only: read_only == Some(true),
        destructive: destructive == Some(true),
        held: None,
    })
}
