//! Turns a problem's place in the organization into its place in the file, such as `roles[2].scopes.slak`.

use std::collections::HashSet;

use serde_json::Value;

use super::OrgFile;
use crate::model::*;

/// The place and the content of the file's list of `kind`.
pub fn list_of(kind: Kind, document: &Value) -> (Place, &Value) {
    let top = (Place::new(Origin::File), document);
    kind.list().split('.').fold(top, |(place, value), field| (place.field(field), &value[field]))
}

impl OrgFile {
    /// The faults of the writing, then those of the meaning. A value that could not be read is reported once.
    pub fn report(&self, writing: Problems, meaning: Problems) -> Problems {
        let mut unreadable = HashSet::new();
        let mut problems = writing.0;
        problems.retain(|problem| unreadable.insert(problem.place.clone()));
        for mut problem in meaning.0 {
            problem.place = self.locate(problem.place);
            if !unreadable.contains(&problem.place) {
                problems.push(problem);
            }
        }
        Problems(problems)
    }

    fn locate(&self, place: Place) -> Place {
        let (mut located, mut value) = match &place.origin {
            Origin::File | Origin::Row(_) => return place,
            Origin::Settings => (Place::new(Origin::File).field("organization"), &self.document["organization"]),
            Origin::Entry(key) => {
                let Some(index) = self.positions.get(key) else { return place };
                let (list_place, list) = list_of(key.kind, &self.document);
                (list_place.index(*index), &list[index])
            }
        };
        for step in place.path {
            let step = match step {
                Step::Member(id) => index_of(value, &id).map_or(Step::Member(id), Step::Index),
                step => step,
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
