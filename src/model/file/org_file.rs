//! Reads a whole organization file, and works out the changes that it asks for.

use std::collections::{HashMap, HashSet};

use serde_json::{Map, Value};

use super::{
    entry,
    locate::{self, Locator, Written},
};
use crate::model::{text::quoted, *};

pub const FORMAT: u64 = 1;

/// An organization file that has been read as far as it can be without the stored organization.
pub struct OrgFile {
    /// Without its lists of entries, which as values take over ten times the size of their text.
    document: Value,
    id: OrgId,
    entries: Vec<Entry>,
    has_app_policies: bool,
    written: HashMap<Key, Written>,
    problems: Problems,
}

/// The changes that a file asks for, with the problems found while reading it.
pub struct Requested {
    pub settings: Settings,
    pub changes: Changes,
    pub problems: Problems,
}

impl OrgFile {
    /// Fails only if the format or the organization's id is unusable. Other problems are kept, to be reported together.
    pub fn read(mut document: Value) -> Result<Self, Problems> {
        let id = header(&document)?;
        let mut file = Self {
            document: Value::Null,
            id,
            entries: Vec::new(),
            has_app_policies: document[Kind::AppPolicy.list()].is_array(),
            written: HashMap::new(),
            problems: Problems::none(),
        };
        file.unknown_sections(&document);
        // All values are freed before the first entry is made, since entries among them would fragment the heap.
        let lists: Vec<_> = Kind::ALL.iter().map(|kind| (*kind, take_as_lines(*kind, &mut document))).collect();
        for (kind, lines) in lists {
            match lines {
                Some(lines) => file.read_list(kind, &lines),
                None => file.problems.bad_value(locate::list_place(kind), "expected a list"),
            }
        }
        file.document = document;
        Ok(file)
    }

    pub fn id(&self) -> &OrgId {
        &self.id
    }

    pub fn parent(&self) -> Option<OrgId> {
        self.document["organization"]["parent"].as_str().map(OrgId::from)
    }

    /// The changes that make `current` match the file. With `prune`, that includes deleting what the file leaves out.
    pub fn requested(&self, current: Option<&Organization>, prune: bool) -> Requested {
        let mut problems = self.problems.clone();
        let settings = self.settings(current, &mut problems);
        let mut changes = Changes { settings: Some(settings.clone()), removed: Vec::new(), put: self.entries.clone() };
        let default_role = Key::new(Kind::Role, &settings.default_role);
        match current {
            None if &*default_role.id == FIRST_DEFAULT_ROLE && !self.written.contains_key(&default_role) => {
                let role = first_default_role(&Organization::new(settings.clone()).with(&changes));
                changes.put.insert(0, role.into());
            }
            None => {}
            Some(current) => {
                if prune {
                    // A file from before App Policies must not lift them all.
                    let is_pruned = |kind: &&Kind| **kind != Kind::AppPolicy || self.has_app_policies;
                    let stored = Kind::ALL.iter().filter(is_pruned).flat_map(|kind| current.entries(*kind));
                    // What the parent has published is not this file's to delete.
                    let is_own =
                        |entry: &Entry| !(entry.is_builtin_role() || settings.is_parents_entry(entry.is_published()));
                    let own = stored.filter(is_own).map(|entry| entry.key());
                    changes.removed =
                        own.filter(|key| !self.written.contains_key(key) && *key != default_role).collect();
                }
                // A built-in role is refused even where the file repeats it exactly.
                let builtin: Vec<Entry> = changes.put.extract_if(.., |entry| entry.is_builtin_role()).collect();
                changes.drop_unchanged(current);
                changes.put.extend(builtin);
            }
        }
        Requested { settings, changes, problems }
    }

    /// Lists the problems from reading the file, then those from validating it. A value is reported only once.
    pub fn report(&self, reading: Problems, validation: Problems) -> Problems {
        let mut unreadable = HashSet::new();
        let mut problems = reading.0;
        problems.retain(|problem| unreadable.insert(problem.place.clone()));
        let mut locator = Locator::new(&self.document["organization"], &self.written);
        for mut problem in validation.0 {
            problem.place = locator.locate(problem.place);
            if !unreadable.contains(&problem.place) {
                problems.push(problem);
            }
        }
        Problems(problems)
    }

    fn settings(&self, current: Option<&Organization>, problems: &mut Problems) -> Settings {
        let fallback = match current {
            Some(current) => Settings::clone(&current.settings),
            None => Settings { id: self.id.clone(), name: self.id.to_string(), ..Settings::default() },
        };
        let mut merged = serde_json::to_value(&fallback).unwrap_or_default();
        for (field, value) in self.document["organization"].as_object().into_iter().flatten() {
            if !value.is_null() || ["parent", "fallback_model"].contains(&field.as_str()) || merged.get(field).is_none()
            {
                merged[field] = value.clone();
            }
        }
        let place = Place::new(Origin::File).field("organization");
        let mut settings = entry::read_as(merged, &place, problems).unwrap_or(fallback);
        entry::tidy_name(&mut settings.name, &self.id);
        if !settings.managed {
            // Nobody else could lift them from a child that is independent again.
            settings.parent_blocks = Default::default();
        }
        settings
    }

    fn unknown_sections(&mut self, document: &Value) {
        let top = Place::new(Origin::File);
        let is_list = |path: &str| Kind::ALL.iter().any(|kind| kind.list() == path);
        for field in document.as_object().into_iter().flat_map(Map::keys) {
            let is_known = matches!(field.as_str(), "format" | "$schema" | "organization" | "catalog");
            if !is_known && (field.contains('.') || !is_list(field)) {
                self.problems.bad_value(top.field(field), entry::UNKNOWN_FIELD);
            }
        }
        match &document["catalog"] {
            Value::Object(catalog) => {
                for field in catalog.keys().filter(|field| !is_list(&format!("catalog.{field}"))) {
                    self.problems.bad_value(top.field("catalog").field(field), entry::UNKNOWN_FIELD);
                }
            }
            Value::Null => {}
            _ => self.problems.bad_value(top.field("catalog"), "expected an object"),
        }
    }

    fn read_list(&mut self, kind: Kind, lines: &str) {
        let list_place = locate::list_place(kind);
        for (index, json) in lines.lines().enumerate() {
            let (place, written) = (list_place.index(index), serde_json::from_str(json).unwrap_or_default());
            let Some(entry) = entry::read(kind, written, &place, &mut self.problems) else { continue };
            let key = entry.key();
            match self.written.get(&key) {
                _ if entry.heading().0.is_empty() => {
                    self.problems.bad_value(place.field("id"), validate::values::REQUIRED)
                }
                Some(first) => {
                    let message =
                        format!("duplicate id {}, first at {}", quoted(&key.id), list_place.index(first.index));
                    self.problems.conflict(place.field("id"), message);
                }
                None => {
                    self.written.insert(key, Written { index, json: json.into() });
                    self.entries.push(entry);
                }
            }
        }
    }
}

/// Checks the format and finds the organization's id.
fn header(document: &Value) -> Result<OrgId, Problems> {
    if !document.is_object() {
        return Err(Problems::of_file(ProblemKind::BadValue, "expected an object with `format` and `organization`"));
    }
    let top = Place::new(Origin::File);
    let mut problems = Problems::none();
    match &document["format"] {
        format if *format == FORMAT => {}
        Value::Null => problems.bad_value(top.field("format"), format!("is required: write `\"format\": {FORMAT}`")),
        other if !other.is_u64() => {
            let message = format!("found {}, expected the whole number {FORMAT}", quoted(&other.to_string()));
            problems.bad_value(top.field("format"), message);
        }
        other => {
            let message = format!("this version reads format {FORMAT}, not {}", quoted(&other.to_string()));
            problems.bad_value(top.field("format"), message);
        }
    }
    let id = &document["organization"]["id"];
    let verdict = match id {
        Value::String(_) | Value::Null => validate::values::id(id.as_str().unwrap_or_default()),
        _ => Err("expected a string".to_owned()),
    };
    if let Err(message) = verdict {
        problems.bad_value(top.field("organization").field("id"), message);
    }
    problems.into_result().map(|()| id.as_str().unwrap_or_default().into())
}

pub fn first_default_role(organization: &Organization) -> Role {
    Role {
        id: FIRST_DEFAULT_ROLE.into(),
        name: "Default".to_owned(),
        description: "The baseline that every member starts from.".to_owned(),
        permissions: organization.default_permissions(),
        tools: Allowlist::All,
        systems: Allowlist::All,
        ..Role::default()
    }
}

/// Takes a list out of the document, as one line of JSON for each entry. `None` if it is not a list.
fn take_as_lines(kind: Kind, document: &mut Value) -> Option<String> {
    let list = kind.list().split('.').try_fold(document, |value, field| value.get_mut(field));
    match list.map(Value::take) {
        Some(Value::Array(entries)) => Some(entries.into_iter().map(|entry| format!("{entry}\n")).collect()),
        Some(Value::Null) | None => Some(String::new()),
        Some(Value::Bool(_) | Value::Number(_) | Value::String(_) | Value::Object(_)) => None,
    }
}
