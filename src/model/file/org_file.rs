//! Reads a whole organization file, and works out the changes that it asks for.

use std::collections::HashSet;

use foldhash::HashMap;
use serde_json::{Map, Value};

use super::{
    entry,
    lists::ParsedFile,
    locate::{self, Locator, Written},
};
use crate::model::{text::quoted, *};

pub const FORMAT: u64 = 1;

/// An organization file that has been read as far as it can be without the stored organization.
pub struct OrgFile {
    /// Its lists of entries are empty.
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
    pub fn read(document: Value) -> Result<Self, Problems> {
        let parsed = serde_json::from_value(document);
        Self::of(parsed.map_err(|error| Problems::of_file(ProblemKind::BadValue, error.to_string()))?)
    }

    /// Fails only if the format or the organization's id is unusable. Other problems are kept, to be reported together.
    pub fn of(ParsedFile { document, mut lists, written }: ParsedFile) -> Result<Self, Problems> {
        let mut file = Self {
            document: Value::Null,
            id: header(&document)?,
            entries: Vec::new(),
            has_app_policies: document[Kind::AppPolicy.list()].is_array(),
            written,
            problems: Problems::none(),
        };
        file.unknown_sections(&document);
        for kind in Kind::ALL {
            let list = kind.list().split('.').fold(&document, |value, field| &value[field]);
            if !list.is_array() && !list.is_null() {
                file.problems.bad_value(locate::list_place(*kind), "expected a list");
            }
            let (entries, problems) = lists.remove(kind).unwrap_or_default();
            file.entries.extend(entries);
            file.problems.0.extend(problems);
        }
        Ok(Self { document, ..file })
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
