//! A change to a group's members, worked out without reading them, so that it costs the same in a group of any size.

use std::collections::BTreeSet;

use serde_json::Value;

use super::{
    Document, Result, ScimType,
    attributes::{GROUP, MEMBERS},
    field,
    filter::Filter,
    listed,
    patch::{Operation, Verb},
    values,
};

/// By user id. No id is in both sets.
#[derive(Default)]
pub struct MemberEdit {
    /// Whether everyone who is not in `added` leaves.
    pub is_whole: bool,
    pub added: BTreeSet<String>,
    pub removed: BTreeSet<String>,
}

impl MemberEdit {
    /// Takes `members` out of a whole group that was sent. If it has none, as when Okta renames one, they are
    /// unchanged.
    pub fn taken_from(document: &mut Document, sent: &Document) -> Result<Self> {
        document.shift_remove(MEMBERS);
        match field(sent, MEMBERS) {
            Some(members) => Ok(Self { is_whole: true, added: ids(members)?, ..Self::default() }),
            None => Ok(Self::default()),
        }
    }

    /// Takes the operations on members out of a patch.
    pub fn taken_from_patch(operations: &mut Vec<Operation>) -> Result<Self> {
        let mut edit = Self::default();
        let is_on_members = |it: &mut Operation| it.steps.first().is_some_and(|step| step.attribute.name == MEMBERS);
        for Operation { verb, steps, value } in operations.extract_if(.., is_on_members) {
            let filters: Vec<Option<&Filter>> = steps.iter().map(|step| step.filter.as_ref()).collect();
            match (verb, filters.as_slice()) {
                (Verb::Add, [None]) => edit.add(ids(&value)?),
                (Verb::Remove, [None]) if !value.is_null() => edit.remove(ids(&value)?),
                (_, [None]) => edit = Self { is_whole: true, added: ids(&value)?, ..Self::default() },
                (Verb::Remove, [Some(filter)]) => edit.remove(named_by(filter)?),
                _ => return Err(ScimType::Mutability.because("a member can be added or removed, and not edited")),
            }
        }
        Ok(edit)
    }

    fn add(&mut self, ids: BTreeSet<String>) {
        for id in ids {
            self.removed.remove(&id);
            self.added.insert(id);
        }
    }

    fn remove(&mut self, ids: BTreeSet<String>) {
        for id in ids {
            self.added.remove(&id);
            self.removed.insert(id);
        }
    }
}

fn ids(sent: &Value) -> Result<BTreeSet<String>> {
    let Some(attribute) = super::attributes::find(GROUP.attributes, MEMBERS) else { return Ok(BTreeSet::new()) };
    let id = |member: &Value| match values::read_one(attribute, member)?["value"].as_str() {
        Some(id) => Ok(id.to_owned()),
        None => Err(ScimType::InvalidValue.because("a member needs a user's id as its `value`")),
    };
    listed(sent).iter().map(id).collect()
}

fn named_by(filter: &Filter) -> Result<BTreeSet<String>> {
    match (filter, filter.required_value(&["value"])) {
        (Filter::Any(all), _) => {
            Ok(all.iter().map(named_by).collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
        }
        (Filter::Compare(..), Some(Value::String(id))) => Ok([id.clone()].into()),
        _ => {
            Err(ScimType::InvalidFilter
                .because("members are picked by `value eq \"ID\"`, or several of those with `or`"))
        }
    }
}
