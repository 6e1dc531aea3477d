//! Turns a problem's place in the organization into its place in the file, such as `roles[2].scopes.slak`.

use std::collections::HashMap;

use serde_json::Value;

use crate::model::*;

/// The place and the content of the file's list of `kind`.
pub fn list_of(kind: Kind, document: &Value) -> (Place, &Value) {
    let top = (Place::new(Origin::File), document);
    kind.list().split('.').fold(top, |(place, value), field| (place.field(field), &value[field]))
}

/// `positions` has each entry's index in its list.
pub fn locate(place: Place, document: &Value, positions: &HashMap<Key, usize>) -> Place {
    let (mut located, mut value) = match &place.origin {
        Origin::File | Origin::Row(_) => return place,
        Origin::Settings => (Place::new(Origin::File).field("organization"), &document["organization"]),
        Origin::Entry(key) => {
            let Some(index) = positions.get(key) else { return place };
            let (list_place, list) = list_of(key.kind, document);
            (list_place.index(*index), &list[index])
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

fn index_of(list: &Value, id: &str) -> Option<usize> {
    let names_it = |member: &Value| member == id || ["id", "user", "team"].iter().any(|field| member[field] == id);
    list.as_array()?.iter().position(names_it)
}
