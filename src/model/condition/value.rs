//! The values of a condition. Those that come from the arguments borrow them.

use std::{cmp::Ordering, ops::Deref, rc::Rc};

use jiff::{SignedDuration, Timestamp};
use serde_json::{Map as Object, Value as Json};

use super::evaluate::{Budget, Failure};
use crate::model::text::fold;

pub const TYPES: [&str; 8] = ["null_type", "bool", "int", "double", "string", "list", "map", "type"];

pub type Outcome<T> = Result<T, Failure>;

#[derive(Clone)]
pub enum Value<'a> {
    Null,
    Bool(bool),
    /// Signed or unsigned, since JSON does not tell the two apart.
    Int(i128),
    Double(f64),
    Text(Text<'a>),
    List(List<'a>),
    Map(Map<'a>),
    Type(&'static str),
    Time(Timestamp),
    Duration(SignedDuration),
}

#[derive(Clone)]
pub enum Text<'a> {
    Borrowed(&'a str),
    Made(Rc<str>),
}

#[derive(Clone)]
pub enum List<'a> {
    Json(&'a [Json]),
    Made(Rc<[Value<'a>]>),
}

#[derive(Clone)]
pub enum Map<'a> {
    Json(&'a Object<String, Json>),
    Made(Rc<[(Value<'a>, Value<'a>)]>),
}

impl Deref for Text<'_> {
    type Target = str;

    fn deref(&self) -> &str {
        match self {
            Self::Borrowed(text) => text,
            Self::Made(text) => text,
        }
    }
}

impl<'a> From<&'a Json> for Value<'a> {
    fn from(json: &'a Json) -> Self {
        match json {
            Json::Null => Self::Null,
            Json::Bool(value) => Self::Bool(*value),
            Json::Number(number) => {
                number.as_i128().map_or_else(|| Self::Double(number.as_f64().unwrap_or(f64::NAN)), Self::Int)
            }
            Json::String(text) => Self::Text(Text::Borrowed(text)),
            Json::Array(members) => Self::List(List::Json(members)),
            Json::Object(fields) => Self::Map(Map::Json(fields)),
        }
    }
}

impl<'a> List<'a> {
    pub fn len(&self) -> usize {
        match self {
            Self::Json(members) => members.len(),
            Self::Made(members) => members.len(),
        }
    }

    pub fn get(&self, index: usize) -> Option<Value<'a>> {
        match self {
            Self::Json(members) => members.get(index).map(Value::from),
            Self::Made(members) => members.get(index).cloned(),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Value<'a>> {
        (0..).map_while(|index| self.get(index))
    }
}

impl<'a> Map<'a> {
    pub fn len(&self) -> usize {
        match self {
            Self::Json(fields) => fields.len(),
            Self::Made(pairs) => pairs.len(),
        }
    }

    pub fn keys(&self, budget: &Budget) -> Outcome<List<'a>> {
        budget.steps(self.len())?;
        Ok(List::Made(match self {
            Self::Json(fields) => fields.keys().map(|key| Value::Text(Text::Borrowed(key))).collect(),
            Self::Made(pairs) => pairs.iter().map(|(key, _)| key.clone()).collect(),
        }))
    }

    pub fn get(&self, key: &Value<'_>, budget: &Budget) -> Outcome<Option<Value<'a>>> {
        match (self, key) {
            (Self::Json(fields), Value::Text(name)) => Ok(field(fields, name, budget)?.map(Value::from)),
            (Self::Json(_), _) => Ok(None),
            (Self::Made(pairs), _) => {
                for (known, value) in pairs.iter() {
                    if known.equals(key, budget)? {
                        return Ok(Some(value.clone()));
                    }
                }
                Ok(None)
            }
        }
    }
}

/// Fails if another key could be taken for `name`: Go and .NET match keys in any case, and C ends them at NUL.
pub fn field<'a>(fields: &'a Object<String, Json>, name: &str, budget: &Budget) -> Outcome<Option<&'a Json>> {
    let mut found = None;
    for (key, value) in fields {
        budget.bytes(key.len() + name.len())?;
        if key == name {
            found = Some(value);
            continue;
        }
        let read = key.split('\0').next().unwrap_or_default();
        let is_alike = if read.is_ascii() && name.is_ascii() {
            read.trim().eq_ignore_ascii_case(name.trim())
        } else {
            // One character can normalise to eighteen.
            budget.steps(20 * (key.len() + name.len()))?;
            fold(&read.to_uppercase()) == fold(&name.to_uppercase())
        };
        if is_alike {
            return Err(Failure::Lookalike);
        }
    }
    Ok(found)
}

impl Value<'_> {
    pub fn text(made: &str) -> Self {
        Self::Text(Text::Made(made.into()))
    }

    pub fn type_name(&self) -> &'static str {
        match self {
            Self::Null => "null_type",
            Self::Bool(_) => "bool",
            Self::Int(_) => "int",
            Self::Double(_) => "double",
            Self::Text(_) => "string",
            Self::List(_) => "list",
            Self::Map(_) => "map",
            Self::Type(_) => "type",
            Self::Time(_) => "google.protobuf.Timestamp",
            Self::Duration(_) => "google.protobuf.Duration",
        }
    }

    pub fn as_bool(&self) -> Outcome<bool> {
        if let Self::Bool(value) = self { Ok(*value) } else { Err(Failure::WrongType) }
    }

    pub fn as_double(&self) -> Option<f64> {
        match self {
            Self::Int(number) => Some(*number as f64),
            Self::Double(number) => Some(*number),
            _ => None,
        }
    }

    /// Values of different types are unequal, apart from numbers.
    pub fn equals(&self, other: &Value<'_>, budget: &Budget) -> Outcome<bool> {
        budget.steps(1)?;
        Ok(match (self, other) {
            (Value::Null, Value::Null) => true,
            (Value::Type(a), Value::Type(b)) => a == b,
            (Value::List(a), Value::List(b)) if a.len() == b.len() => {
                for (a, b) in a.iter().zip(b.iter()) {
                    if !a.equals(&b, budget)? {
                        return Ok(false);
                    }
                }
                true
            }
            (Value::Map(a), Value::Map(b)) if a.len() == b.len() => {
                for key in a.keys(budget)?.iter() {
                    match a.get(&key, budget)?.zip(b.get(&key, budget)?) {
                        Some((a, b)) if a.equals(&b, budget)? => {}
                        _ => return Ok(false),
                    }
                }
                true
            }
            _ => self.order(other, budget)? == Some(Ordering::Equal),
        })
    }

    /// `None` where the two have no order.
    pub fn order(&self, other: &Value<'_>, budget: &Budget) -> Outcome<Option<Ordering>> {
        Ok(match (self, other) {
            (Value::Bool(a), Value::Bool(b)) => Some(a.cmp(b)),
            (Value::Int(a), Value::Int(b)) => Some(a.cmp(b)),
            (Value::Time(a), Value::Time(b)) => Some(a.cmp(b)),
            (Value::Duration(a), Value::Duration(b)) => Some(a.cmp(b)),
            (Value::Text(a), Value::Text(b)) => budget.bytes(a.len().min(b.len())).map(|()| Some(str::cmp(a, b)))?,
            _ => self.as_double().zip(other.as_double()).and_then(|(a, b)| a.partial_cmp(&b)),
        })
    }
}
