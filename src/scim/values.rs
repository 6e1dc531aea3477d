//! Reads what a client sent into a document. Names may be in any case and booleans may be strings. Attributes that are
//! not stored are dropped.

use serde_json::Value;

use super::{
    Document, Result, ScimType,
    attributes::{self, Attribute, Kind, Type},
    field, listed, text,
};

const MAX_DOCUMENT_BYTES: usize = 64 << 10;

/// A whole resource, as in a `POST` or a `PUT`.
pub fn document(kind: &Kind, sent: &Document) -> Result<Document> {
    let document = object(kind.attributes, sent)?;
    match missing(kind, &document) {
        Some(name) => Err(ScimType::InvalidValue.because(format!("`{name}` is required"))),
        None => Ok(document),
    }
}

/// Whether the value is false, as a flag.
pub fn is_false(sent: &Value) -> bool {
    flag(sent) == Some(false)
}

/// Some providers send a flag as a word, as a number, or wrapped like a member of a list.
fn flag(sent: &Value) -> Option<bool> {
    match sent {
        Value::Bool(flag) => Some(*flag),
        Value::Array(members) if members.len() == 1 => flag(&members[0]),
        Value::Object(fields) => flag(field(fields, "value").or_else(|| field(fields, "active"))?),
        _ => match &*sent.as_str().map_or_else(|| sent.to_string(), |word| word.trim().to_ascii_lowercase()) {
            "true" | "1" => Some(true),
            "false" | "0" => Some(false),
            _ => None,
        },
    }
}

/// A required attribute that has no value.
pub(super) fn missing(kind: &Kind, document: &Document) -> Option<&'static str> {
    let mut required = kind.attributes.iter().filter(|attribute| attribute.is_required).map(|it| it.name);
    required.find(|name| text(document, name).trim().is_empty())
}

pub fn check_size(document: &Document) -> Result<()> {
    if serde_json::to_string(document).is_ok_and(|written| written.len() <= MAX_DOCUMENT_BYTES) {
        return Ok(());
    }
    let limit = MAX_DOCUMENT_BYTES >> 10;
    Err(ScimType::InvalidValue.because(format!("a resource's attributes are larger than the limit of {limit} KiB")))
}

/// Null for no value, which an empty list or object also means.
pub(super) fn read(attribute: &Attribute, sent: &Value) -> Result<Value> {
    if !attribute.is_list {
        return read_one(attribute, sent);
    }
    let mut members = listed(sent).iter().map(|member| read_one(attribute, member)).collect::<Result<Vec<_>>>()?;
    members.retain(|member| !member.is_null());
    // Entra can mark several as primary, and then the first counts.
    members.iter_mut().filter(|member| member["primary"] == true).skip(1).for_each(|it| it["primary"] = false.into());
    Ok(if members.is_empty() { Value::Null } else { members.into() })
}

/// One value, even if the attribute holds a list of them.
pub(super) fn read_one(attribute: &Attribute, sent: &Value) -> Result<Value> {
    let expected = |what| Err(ScimType::InvalidValue.because(format!("`{}` must be {what}", attribute.name)));
    match (attribute.of, sent) {
        (_, Value::Null) => Ok(Value::Null),
        (Type::Flag, _) => flag(sent).map_or_else(|| expected("true or false"), |flag| Ok(flag.into())),
        (Type::Complex(parts), Value::Object(fields)) => {
            let fields = object(parts, fields)?;
            Ok(if fields.is_empty() { Value::Null } else { fields.into() })
        }
        // Entra sends a manager as a bare id, or as a list of one.
        (Type::Complex(_), Value::String(id)) if attribute.part("value").is_some() => {
            Ok(if id.is_empty() { Value::Null } else { serde_json::json!({"value": id}) })
        }
        (_, Value::Array(members)) if members.len() <= 1 => {
            read_one(attribute, members.first().unwrap_or(&Value::Null))
        }
        (Type::Complex(_), _) => expected("an object"),
        (_, Value::String(_)) => Ok(sent.clone()),
        // Such as an employee number.
        (_, Value::Number(number)) => Ok(number.to_string().into()),
        (_, _) => expected("a string"),
    }
}

fn object(known: &'static [Attribute], sent: &Document) -> Result<Document> {
    let mut document = Document::new();
    for (name, value) in sent {
        let Some(attribute) = attributes::find(known, name).filter(|it| !it.is_read_only) else { continue };
        let value = read(attribute, value)?;
        if !value.is_null() && document.insert(attribute.name.to_owned(), value).is_some() {
            return Err(ScimType::InvalidSyntax.because(format!("`{}` is there twice", attribute.name)));
        }
    }
    Ok(document)
}
