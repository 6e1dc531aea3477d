//! Reads one entry and reports all of its faults, where serde alone would stop at the first.

use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde_json::Value;
use serde_path_to_error::{Segment, Track};

use super::by_name::ByName;
use crate::model::*;

pub const UNKNOWN_FIELD: &str = "unknown field";

/// Each fault costs another pass over the entry, so reading stops after this many.
const MAX_PASSES: usize = 40;

type Tracked<'de, 'a, 'b, 'c> = serde_path_to_error::Deserializer<
    'a,
    'b,
    serde_ignored::Deserializer<'a, 'c, ByName<'de>, &'c mut dyn FnMut(serde_ignored::Path<'_>)>,
>;

pub fn read(kind: Kind, mut written: Value, place: &Place, problems: &mut Problems) -> Option<Entry> {
    name_after_id(&mut written, kind);
    let mut entry = read_past_faults(written, place, problems, &|source| Entry::deserialize(kind, source))?;
    match &mut entry {
        Entry::User(user) => {
            let user = Arc::make_mut(user);
            user.org_roles.remove(&OrgRole::Member);
            user.roles.sort_by(|a, b| a.role.cmp(&b.role));
            user.roles.shrink_to_fit();
            user.synced = user.synced.held_by(user);
        }
        Entry::App(app) => {
            let app = Arc::make_mut(app);
            app.scopes.iter_mut().chain(&mut app.tools).for_each(|part| tidy_name(&mut part.name, &part.id));
        }
        Entry::Item(item) => Arc::make_mut(item).shares.sort(),
        Entry::Node(_)
        | Entry::Model(_)
        | Entry::System(_)
        | Entry::SavedTool(_)
        | Entry::Permission(_)
        | Entry::Feature(_)
        | Entry::Policy(_)
        | Entry::Resource(_)
        | Entry::Role(_)
        | Entry::Team(_)
        | Entry::AppPolicy(_) => {}
    }
    Some(entry)
}

pub fn read_as<T: DeserializeOwned>(written: Value, place: &Place, problems: &mut Problems) -> Option<T> {
    read_past_faults(written, place, problems, &|source| T::deserialize(source))
}

/// One entry that stands alone, as in a request.
pub fn read_entry(kind: Kind, written: Value) -> Result<Entry, Problems> {
    read_strictly(|place, problems| read(kind, written, place, problems))
}

/// Any object that stands alone, read by the rules of the file.
pub fn read_object<T: DeserializeOwned>(written: Value) -> Result<T, Problems> {
    read_strictly(|place, problems| read_as(written, place, problems))
}

fn read_strictly<T>(read: impl FnOnce(&Place, &mut Problems) -> Option<T>) -> Result<T, Problems> {
    let mut problems = Problems::none();
    let outcome = read(&Place::new(Origin::File), &mut problems);
    outcome.filter(|_| problems.0.is_empty()).ok_or(problems)
}

pub fn tidy_name(name: &mut String, id: &str) {
    *name = if name.trim().is_empty() { id } else { name.trim() }.to_owned();
}

fn name_after_id(written: &mut Value, kind: Kind) {
    let Some(id) = written["id"].as_str().map(str::to_owned) else { return };
    match &mut written["name"] {
        // A role's empty name is an error, not a way to leave it out.
        Value::String(name) if kind == Kind::Role => *name = name.trim().to_owned(),
        Value::String(name) => tidy_name(name, &id),
        name @ Value::Null => *name = id.into(),
        _ => {}
    }
}

/// Reports a fault, takes the faulty value out, and reads again.
fn read_past_faults<T>(
    mut written: Value,
    place: &Place,
    problems: &mut Problems,
    deserialize: &dyn Fn(Tracked<'_, '_, '_, '_>) -> serde_json::Result<T>,
) -> Option<T> {
    if !written.is_object() {
        problems.bad_value(place.clone(), "expected an object with an `id`");
        return None;
    }
    let mut removals = Removals::default();
    for _ in 0..MAX_PASSES {
        let mut unknown = Vec::new();
        let mut note_unknown: &mut dyn FnMut(serde_ignored::Path<'_>) = &mut |path| unknown.push(steps_to(&path));
        let mut track = Track::new();
        let source = serde_ignored::Deserializer::new(ByName(&written), &mut note_unknown);
        let outcome = deserialize(serde_path_to_error::Deserializer::new(source, &mut track));
        for path in &unknown {
            problems.bad_value(removals.place_of(place, path), UNKNOWN_FIELD);
        }
        // Last first, because taking a field out moves all that follow it.
        for path in unknown.iter().rev() {
            removals.take_out(&mut written, path);
        }
        let error = match outcome {
            Ok(read) => return Some(read),
            Err(error) => error.to_string(),
        };

        let path: Vec<Step> = track.path().iter().filter_map(step_of).collect();
        let missing = error.strip_prefix("missing field `").map(|field| field.trim_end_matches('`'));
        let fault_place = removals.place_of(place, &path);
        let taken = removals.take_out(&mut written, &path);
        match missing {
            // It is missing only because it was taken out above, with a message of its own.
            Some(field) if problems.0.iter().rev().take(MAX_PASSES).any(|it| it.place == fault_place.field(field)) => {}
            Some(field) => problems.bad_value(fault_place.field(field), validate::values::REQUIRED),
            // A null field counts as left out. A null deeper down, as in a map of rules, is ambiguous and so an error.
            None if taken == Some(Value::Null) && path.len() == 1 => {}
            None => problems.bad_value(fault_place, plain_words(&error)),
        }
        match missing {
            // A placeholder keeps the entry readable, so that references to it are not reported too.
            Some(field @ ("category" | "owner")) if path.is_empty() => written[field] = "".into(),
            _ if taken.is_none() => return None,
            _ => {}
        }
    }
    None
}

/// The list members taken out so far, so that later faults keep the index that the file has.
#[derive(Default)]
struct Removals(Vec<Vec<Step>>);

impl Removals {
    fn take_out(&mut self, written: &mut Value, path: &[Step]) -> Option<Value> {
        let (last, parents) = path.split_last()?;
        let parent = parents.iter().try_fold(written, |value, step| match step {
            Step::Field(name) => value.get_mut(name),
            Step::Index(index) => value.get_mut(index),
            Step::Member(_) => None,
        })?;
        match (parent, last) {
            (Value::Object(fields), Step::Field(name)) => fields.shift_remove(name),
            (Value::Array(members), Step::Index(index)) if *index < members.len() => {
                self.0.push(path.to_vec());
                Some(members.remove(*index))
            }
            _ => None,
        }
    }

    fn place_of(&self, entry: &Place, path: &[Step]) -> Place {
        let mut path = path.to_vec();
        for taken in self.0.iter().rev() {
            if let Some((Step::Index(gap), list)) = taken.split_last()
                && path.starts_with(list)
                && let Some(Step::Index(index)) = path.get_mut(list.len())
                && *index >= *gap
            {
                *index += 1;
            }
        }
        path.into_iter().fold(entry.clone(), |place, step| place.then(step))
    }
}

fn step_of(segment: &Segment) -> Option<Step> {
    match segment {
        Segment::Seq { index } => Some(Step::Index(*index)),
        Segment::Map { key } => Some(Step::Field(key.clone())),
        Segment::Enum { .. } | Segment::Unknown => None,
    }
}

fn steps_to(path: &serde_ignored::Path<'_>) -> Vec<Step> {
    use serde_ignored::Path;
    let (parent, step) = match path {
        Path::Root => return Vec::new(),
        Path::Seq { parent, index } => (parent, Some(Step::Index(*index))),
        Path::Map { parent, key } => (parent, Some(Step::Field(key.clone()))),
        Path::Some { parent } | Path::NewtypeStruct { parent } | Path::NewtypeVariant { parent } => (parent, None),
    };
    let mut steps = steps_to(parent);
    steps.extend(step);
    steps
}

/// Serde's messages, in the words of someone who writes JSON and not Rust.
fn plain_words(error: &str) -> String {
    const LONGEST: usize = 300;
    let plain = [
        ("invalid type: ", "found "),
        ("invalid value: ", "found "),
        ("unknown variant", "unknown value"),
        ("found sequence", "found a list"),
        ("found map", "found an object"),
        ("floating point", "number"),
        ("expected a sequence", "expected a list"),
        ("expected a map", "expected an object"),
        ("expected string or map", "expected a string"),
        ("expected u32", "expected a whole number"),
    ]
    .iter()
    .fold(error.to_owned(), |message, (theirs, ours)| message.replacen(theirs, ours, 1));
    text::printable(&plain.chars().take(LONGEST).collect::<String>())
}
