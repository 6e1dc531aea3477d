//! Turns a problem's place in the organization into its place in the file, such as `roles[2].scopes.slak`.

use foldhash::HashMap;
use serde_json::Value;

use crate::model::*;

/// An entry as the file has it.
pub struct Written {
    /// In its list.
    pub index: usize,
    pub json: Box<str>,
}

pub fn list_place(kind: Kind) -> Place {
    kind.list().split('.').fold(Place::new(Origin::File), |place, field| place.field(field))
}

pub struct Locator<'a> {
    settings: &'a Value,
    entries: &'a HashMap<Key, Written>,
    /// The problems of one entry come together, so it is parsed once for them all.
    last: Option<(Key, Value)>,
}

impl<'a> Locator<'a> {
    pub fn new(settings: &'a Value, entries: &'a HashMap<Key, Written>) -> Self {
        Self { settings, entries, last: None }
    }

    pub fn locate(&mut self, place: Place) -> Place {
        let (mut located, mut value) = match &place.origin {
            Origin::File | Origin::Row(_) => return place,
            Origin::Settings => (Place::new(Origin::File).field("organization"), self.settings),
            Origin::Entry(key) => {
                let Some(Written { index, json }) = self.entries.get(key) else { return place };
                self.last.take_if(|(last, _)| last != key);
                let (_, value) =
                    self.last.get_or_insert_with(|| (key.clone(), serde_json::from_str(json).unwrap_or_default()));
                (list_place(key.kind).index(*index), &*value)
            }
        };
        for step in place.path {
            let step = match step {
                Step::Member(id) => index_of(value, &id).map_or(Step::Member(id), Step::Index),
                step @ (Step::Field(_) | Step::Index(_)) => step,
            };
            value = match &step {
                Step::Field(name) => &value[name],
                Step::Index(index) => &value[index],
                Step::Member(_) => &Value::Null,
            };
            located.path.push(step);
        }
        located
    }
}

fn index_of(list: &Value, id: &str) -> Option<usize> {
    let names_it = |member: &Value| member == id || ["id", "user", "team"].iter().any(|field| member[field] == id);
    list.as_array()?.iter().position(names_it)
}
