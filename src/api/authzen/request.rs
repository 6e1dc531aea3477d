//! The subject, action and resource of a request.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{
    model::ResourceType,
    resolve::{CALL, Question, Subject, search::SearchFor},
};

pub const ANONYMOUS: &str = "anonymous";

/// The field that a search looks for is empty.
#[derive(Serialize)]
pub struct AccessRequest<'a> {
    pub subject_type: &'a str,
    subject_id: &'a str,
    action: &'a str,
    pub resource_type: &'a str,
    resource_id: &'a str,
    #[serde(skip)]
    arguments: Option<&'a Value>,
    /// Whether the host only wants to know, as when it draws a menu. That is no use.
    #[serde(skip)]
    pub is_probe: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Plain<'a> {
    #[serde(borrow)]
    subject: PlainEntity<'a>,
    action: PlainAction<'a>,
    resource: PlainEntity<'a>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct PlainEntity<'a> {
    r#type: &'a str,
    id: &'a str,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct PlainAction<'a> {
    name: &'a str,
}

impl<'a> AccessRequest<'a> {
    /// The fast path: a body with only the five strings, parsed without copying. Any other goes to [`Self::read`].
    pub fn read_plain(body: &'a [u8]) -> Option<Self> {
        // serde would take a list in place of an object.
        let text = str::from_utf8(body).ok().filter(|text| !text.contains('['))?;
        let Plain { subject, action, resource } = serde_json::from_str(text).ok()?;
        let (subject_type, resource_type) = (subject.r#type, resource.r#type);
        Some(Self {
            subject_type,
            subject_id: subject.id,
            action: action.name,
            resource_type,
            resource_id: resource.id,
            arguments: None,
            is_probe: false,
        })
    }

    /// An entity that `entry` lacks is taken whole from `defaults`. The field that is `sought` is ignored.
    pub fn read(entry: &'a Value, defaults: &'a Value, sought: Option<SearchFor>) -> Result<Self, String> {
        if !entry.is_object() {
            return Err("an evaluation must be an object".to_owned());
        }
        let member = |name: &str| entry.get(name).filter(|own| !own.is_null()).unwrap_or(&defaults[name]);
        let text = |entity: &str, field: &str| match member(entity) {
            Value::Null => Err(format!("`{entity}` is required")),
            Value::Object(fields) if fields.get("properties").is_some_and(|it| !it.is_object() && !it.is_null()) => {
                Err(format!("`{entity}.properties` must be an object"))
            }
            Value::Object(fields) => match fields.get(field) {
                Some(Value::String(text)) => Ok(text.as_str()),
                None => Err(format!("`{entity}.{field}` is required")),
                Some(_) => Err(format!("`{entity}.{field}` must be a string")),
            },
            _ => Err(format!("`{entity}` must be an object")),
        };
        if !matches!(member("context"), Value::Null | Value::Object(_)) {
            return Err("`context` must be an object".to_owned());
        }
        let unless = |is_ignored: bool, entity, field| if is_ignored { Ok("") } else { text(entity, field) };
        let subject_type = text("subject", "type")?;
        let request = Self {
            is_probe: member("context")["probe"] == true,
            arguments: Some(&member("action")["properties"]["arguments"]),
            subject_type,
            subject_id: unless(sought == Some(SearchFor::User) || subject_type == ANONYMOUS, "subject", "id")?,
            action: unless(sought == Some(SearchFor::Action), "action", "name")?,
            resource_type: text("resource", "type")?,
            resource_id: unless(sought == Some(SearchFor::Resource), "resource", "id")?,
        };
        if request.is_call() && request.arguments.is_some_and(|it| !it.is_object() && !it.is_null()) {
            return Err("`action.properties.arguments` must be an object".to_owned());
        }
        Ok(request)
    }

    fn is_call(&self) -> bool {
        self.action == CALL && self.resource_type == ResourceType::AgentTool.as_str()
    }

    /// `None` for a type of subject that we do not have.
    pub fn question(&self) -> Option<Question<'a>> {
        let subject = match self.subject_type {
            ANONYMOUS => Subject::Anonymous,
            "user" | "identity" => Subject::User(self.subject_id),
            _ => return None,
        };
        Some(Question {
            arguments: self.arguments,
            ..Question::new(subject, self.action, self.resource_type, self.resource_id)
        })
    }
}
