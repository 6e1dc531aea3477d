//! `PATCH`: reading its operations, and applying them to a document.

use serde_json::Value;

use super::{
    Document, Faults, Result, ScimType,
    attributes::{Attribute, Kind},
    field,
    filter::Filter,
    listed,
    path::{self, Step},
    values,
};
use crate::model::{keywords, text::quoted};

const MAX_OPERATIONS: usize = 10_000;

keywords! {
    Verb {
        Add = "add",
        Replace = "replace",
        Remove = "remove",
    }
}

pub struct Operation {
    pub verb: Verb,
    pub(super) steps: Vec<Step>,
    pub value: Value,
}

impl Operation {
    pub fn is_on(&self, attribute: &str) -> bool {
        self.steps.first().is_some_and(|step| step.attribute.name == attribute)
    }
}

/// Attributes of the standard that are not stored.
const IGNORED: [&str; 2] = ["password", "x509certificates"];

/// An operation without a path becomes one for each of its attributes. What is not stored is left out.
pub fn operations(kind: &Kind, sent: &Document, faults: &mut Faults) -> Result<Vec<Operation>> {
    let all = field(sent, "Operations").filter(|all| all.is_array() || all.is_object()).map(listed);
    let all = all.filter(|all| (1..=MAX_OPERATIONS).contains(&all.len())).ok_or_else(|| {
        ScimType::InvalidSyntax.because(format!("`Operations` must be a list of 1 to {MAX_OPERATIONS}"))
    })?;
    Ok(all.iter().filter_map(|one| faults.note(operation(kind, one))).flatten().collect())
}

fn operation(kind: &Kind, sent: &Value) -> Result<Vec<Operation>> {
    let malformed = |detail: &str| ScimType::InvalidSyntax.because(detail);
    let sent = sent.as_object().ok_or_else(|| malformed("an operation must be an object"))?;
    let verb = field(sent, "op").and_then(|op| Verb::parse(&op.as_str()?.to_ascii_lowercase()));
    let verb = verb.ok_or_else(|| malformed("`op` must be `add`, `replace` or `remove`"))?;
    match (field(sent, "path").filter(|path| !path.is_null() && *path != ""), field(sent, "value")) {
        (Some(Value::String(path)), value) if value.is_some() || verb == Verb::Remove => {
            let value = value.cloned().unwrap_or_default();
            Ok(Vec::from_iter(target(kind, path)?.map(|steps| Operation { verb, steps, value })))
        }
        (None, _) if verb == Verb::Remove => Err(ScimType::NoTarget.because("`remove` needs a `path`")),
        (None, Some(Value::Object(fields))) => Ok(for_each_attribute(kind, verb, fields)),
        (None, _) => Err(ScimType::InvalidValue.because("without a `path`, `value` must be an object")),
        (Some(Value::String(_)), _) => Err(ScimType::InvalidValue.because("the operation has no `value`")),
        (Some(_), _) => Err(ScimType::InvalidPath.because("`path` must be a string")),
    }
}

pub(super) fn for_each_attribute(kind: &Kind, verb: Verb, fields: &Document) -> Vec<Operation> {
    let operation = |(name, value): (&String, &Value)| {
        let steps = path::steps(kind, name).ok().flatten().filter(|steps| is_writable(steps))?;
        Some(Operation { verb, steps, value: value.clone() })
    };
    fields.iter().filter_map(operation).collect()
}

/// `None` for a password, a certificate and another vendor's attribute.
fn target(kind: &Kind, path: &str) -> Result<Option<Vec<Step>>> {
    let lowered = path.to_ascii_lowercase();
    let first_name = lowered.split(['.', '[']).next().unwrap_or_default();
    match path::steps(kind, path)? {
        Some(steps) if is_writable(&steps) => Ok(Some(steps)),
        Some(_) => Err(ScimType::Mutability.because(format!("{} is read-only", quoted(path)))),
        None if IGNORED.contains(&first_name) || lowered.starts_with("urn:") => Ok(None),
        None => Err(ScimType::InvalidPath.because(format!("the path {} names no attribute", quoted(path)))),
    }
}

fn is_writable(steps: &[Step]) -> bool {
    steps.iter().all(|step| !step.attribute.is_read_only)
}

/// An operation that fails is left out.
pub fn apply(kind: &Kind, original: Document, operations: &[Operation], faults: &mut Faults) -> Result<Document> {
    let mut document = original.clone();
    for Operation { verb, steps, value } in operations {
        let mut edited = document.clone();
        let outcome = edit(&mut edited, steps, *verb, value).and_then(|()| values::check_size(&edited));
        document = faults.note(outcome).map_or(document, |()| edited);
    }
    if let Some(name) = values::missing(kind, &document) {
        faults.note::<()>(Err(ScimType::Mutability.because(format!("`{name}` is required, and cannot be removed"))));
        document.insert(name.to_owned(), original.get(name).cloned().unwrap_or_default());
    }
    // This also drops what has become empty.
    values::document(kind, &document)
}

fn edit(object: &mut Document, steps: &[Step], verb: Verb, value: &Value) -> Result<()> {
    let Some((Step { attribute, filter }, rest)) = steps.split_first() else { return Ok(()) };
    let held = object.entry(attribute.name).or_insert(Value::Null);
    if !attribute.is_list {
        return edit_one(held, attribute, rest, verb, value);
    }
    let mut members = listed(held).to_vec();
    let touched = match (filter, rest) {
        (None, []) => edit_list(&mut members, attribute, verb, value)?,
        _ => {
            let chosen = chosen(&mut members, attribute, filter.as_ref(), verb)?;
            for position in &chosen {
                if verb == Verb::Replace && rest.is_empty() {
                    members[*position] = values::read_one(attribute, value)?;
                } else {
                    edit_one(&mut members[*position], attribute, rest, verb, value)?;
                }
            }
            chosen
        }
    };
    if let Some(primary) = touched.into_iter().rfind(|position| members[*position]["primary"] == true) {
        let others = members.iter_mut().enumerate().filter(|(at, it)| *at != primary && it["primary"] == true);
        others.for_each(|(_, other)| other["primary"] = false.into());
    }
    members.retain(|member| !member.is_null());
    *held = members.into();
    Ok(())
}

/// A value that is not a list, or one member of a list.
fn edit_one(held: &mut Value, attribute: &Attribute, rest: &[Step], verb: Verb, value: &Value) -> Result<()> {
    // Sub-attributes that the patch leaves out are kept. A manager is replaced whole, since its parts describe one
    // person.
    let is_merged = attribute.is_list || attribute.part("value").is_none();
    let mut parts = held.as_object().cloned().unwrap_or_default();
    *held = match value {
        _ if !rest.is_empty() => edit(&mut parts, rest, verb, value).map(|()| parts)?.into(),
        _ if verb == Verb::Remove => Value::Null,
        Value::Object(fields) if is_merged && !attribute.parts().is_empty() => {
            for (name, value) in fields {
                let step = attribute.part(name).map(|attribute| Step { attribute, filter: None });
                edit(&mut parts, step.as_slice(), verb, value)?;
            }
            parts.into()
        }
        _ => values::read_one(attribute, value)?,
    };
    Ok(())
}

/// Returns the positions of the new members.
fn edit_list(members: &mut Vec<Value>, attribute: &Attribute, verb: Verb, value: &Value) -> Result<Vec<usize>> {
    let sent = values::read(attribute, value)?;
    values::check_size(&Document::from_iter([(String::new(), sent.clone())]))?;
    let is_named = |member: &Value| {
        let has_all_of = |one: &Value| one.as_object().into_iter().flatten().all(|(part, it)| member[part] == *it);
        value.is_null() || listed(&sent).iter().any(has_all_of)
    };
    members.retain(|member| verb == Verb::Add || (verb == Verb::Remove && !is_named(member)));
    let kept = members.len();
    for member in listed(&sent).iter().filter(|_| verb != Verb::Remove) {
        if !members.contains(member) {
            members.push(member.clone());
        }
    }
    Ok((kept..members.len()).collect())
}

/// The positions that the filter picks. Where it picks none, a member that matches it is created.
///
/// The standard says that only of `add`, but Entra sends `replace` for a value that is new.
fn chosen(members: &mut Vec<Value>, list: &Attribute, filter: Option<&Filter>, verb: Verb) -> Result<Vec<usize>> {
    let is_meant = |member: &Document| filter.is_none_or(|filter| filter.matches(member));
    let found: Vec<usize> = (0..members.len()).filter(|at| members[*at].as_object().is_some_and(is_meant)).collect();
    if !found.is_empty() || verb == Verb::Remove {
        return Ok(found);
    }
    let demanded = |part: &Attribute| Some((part.name.to_owned(), filter?.required_value(&[part.name])?.clone()));
    let new: Document = list.parts().iter().filter_map(demanded).collect();
    if !is_meant(&new) {
        return Err(ScimType::NoTarget.because(format!("the filter matches none of `{}`", list.name)));
    }
    members.push(new.into());
    Ok(vec![members.len() - 1])
}
