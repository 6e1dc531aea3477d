//! A change to a group's members, worked out without reading them, so that it costs the same in a group of any size.

use std::collections::BTreeSet;

use serde_json::Value;

use super::{
    Faults, Result, ScimType,
    attributes::MEMBERS,
    field,
    filter::Filter,
    listed,
    patch::{Operation, Verb},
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
    /// The edit after which exactly these are the members.
    pub fn whole(members: &Value, faults: &mut Faults) -> Self {
        let added = ids(members, faults);
        added.map(|added| Self { is_whole: true, added, ..Self::default() }).unwrap_or_default()
    }

    /// Takes the operations on members out of a patch.
    pub fn taken_from_patch(operations: &mut Vec<Operation>, faults: &mut Faults) -> Self {
        let mut edit = Self::default();
        for Operation { verb, steps, value } in operations.extract_if(.., |it| it.is_on(MEMBERS)) {
            let filters: Vec<Option<&Filter>> = steps.iter().map(|step| step.filter.as_ref()).collect();
            match (verb, filters.as_slice()) {
                (Verb::Add, [None]) => {
                    // SCIM 1.1 removes a member by listing them with this mark.
                    let is_deleted =
                        |it: &Value| it["operation"].as_str().is_some_and(|it| it.eq_ignore_ascii_case("delete"));
                    let (leaving, joining): (Vec<_>, Vec<_>) = listed(&value).iter().cloned().partition(is_deleted);
                    edit.add(ids(&joining.into(), faults).unwrap_or_default());
                    edit.remove(ids(&leaving.into(), faults).unwrap_or_default());
                }
                (Verb::Remove, [None]) if !value.is_null() => edit.remove(ids(&value, faults).unwrap_or_default()),
                (_, [None]) => edit = Some(Self::whole(&value, faults)).filter(|it| it.is_whole).unwrap_or(edit),
                (Verb::Remove, [Some(filter)] | [Some(filter), None]) => {
                    edit.remove(faults.note(named_by(filter)).unwrap_or_default());
                }
                _ => {
                    faults.note::<()>(Err(
                        ScimType::Mutability.because("a member can be added or removed, and not edited")
                    ));
                }
            }
        }
        edit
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

/// `None` for a list of which nothing can be read, so that it does not pass for an empty one.
fn ids(sent: &Value, faults: &mut Faults) -> Option<BTreeSet<String>> {
    let id = |member| {
        id_of(member).ok_or_else(|| ScimType::InvalidValue.because("a member needs a user's id as its `value`"))
    };
    let ids: BTreeSet<String> = listed(sent).iter().filter_map(|member| faults.note(id(member))).collect();
    (!ids.is_empty() || listed(sent).is_empty()).then_some(ids)
}

fn id_of(member: &Value) -> Option<String> {
    match member {
        Value::String(id) if !id.is_empty() => Some(id.clone()),
        Value::Number(id) => Some(id.to_string()),
        Value::Object(member) => {
            let named = |name| field(member, name).filter(|id| !id.is_object()).and_then(id_of);
            named("value").or_else(|| named("id")).or_else(|| Some(named("$ref")?.rsplit_once("Users/")?.1.to_owned()))
        }
        Value::String(_) | Value::Null | Value::Bool(_) | Value::Array(_) => None,
    }
}

fn named_by(filter: &Filter) -> Result<BTreeSet<String>> {
    match (filter, filter.required_value(&["value"])) {
        (Filter::Any(all), _) => {
            Ok(all.iter().map(named_by).collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
        }
        (Filter::Compare(..) | Filter::All(_), Some(Value::String(id))) => Ok([id.clone()].into()),
        _ => {
            Err(ScimType::InvalidFilter
                .because("members are picked by `value eq \"ID\"`, or several of those with `or`"))
        }
    }
}
