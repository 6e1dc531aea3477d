//! CEL's operators and functions. Each pays for its work before it does it.

use std::cmp::Ordering;

use cel::common::ast::operators;

use super::{
    evaluate::{Budget, Failure},
    value::{List, Outcome, Value},
};

/// A number or a time is never longer.
const LONGEST_PARSED: usize = 100;

#[derive(Clone, Copy, PartialEq)]
pub enum Function {
    Not,
    Negate,
    Size,
    LowerAscii,
    UpperAscii,
    Trim,
    String,
    Int,
    Double,
    Bool,
    Timestamp,
    Duration,
    Type,
    Dyn,
    Index,
    In,
    Equals,
    Differs,
    /// Whether the order of its operands is this one, and then whether to negate that.
    Compare(Ordering, bool),
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Contains,
    StartsWith,
    EndsWith,
    Split,
}

impl Function {
    pub fn named(name: &str, operands: usize) -> Option<Self> {
        Some(match (name, operands) {
            (operators::LOGICAL_NOT, 1) => Self::Not,
            (operators::NEGATE, 1) => Self::Negate,
            ("size", 1) => Self::Size,
            ("lowerAscii", 1) => Self::LowerAscii,
            ("upperAscii", 1) => Self::UpperAscii,
            ("trim", 1) => Self::Trim,
            ("string", 1) => Self::String,
            ("int" | "uint", 1) => Self::Int,
            ("double", 1) => Self::Double,
            ("bool", 1) => Self::Bool,
            ("timestamp", 1) => Self::Timestamp,
            ("duration", 1) => Self::Duration,
            ("type", 1) => Self::Type,
            ("dyn", 1) => Self::Dyn,
            (operators::INDEX, 2) => Self::Index,
            (operators::IN, 2) => Self::In,
            (operators::EQUALS, 2) => Self::Equals,
            (operators::NOT_EQUALS, 2) => Self::Differs,
            (operators::LESS, 2) => Self::Compare(Ordering::Less, false),
            (operators::GREATER, 2) => Self::Compare(Ordering::Greater, false),
            (operators::GREATER_EQUALS, 2) => Self::Compare(Ordering::Less, true),
            (operators::LESS_EQUALS, 2) => Self::Compare(Ordering::Greater, true),
            (operators::ADD, 2) => Self::Add,
            (operators::SUBSTRACT, 2) => Self::Subtract,
            (operators::MULTIPLY, 2) => Self::Multiply,
            (operators::DIVIDE, 2) => Self::Divide,
            (operators::MODULO, 2) => Self::Remainder,
            ("contains", 2) => Self::Contains,
            ("startsWith", 2) => Self::StartsWith,
            ("endsWith", 2) => Self::EndsWith,
            ("split", 2) => Self::Split,
            _ => return None,
        })
    }

    pub fn of_one<'a>(self, operand: Value<'a>, budget: &Budget) -> Outcome<Value<'a>> {
        Ok(match (self, &operand) {
            (Self::Type, _) => Value::Type(operand.type_name()),
            (Self::Dyn, _)
            | (Self::String, Value::Text(_))
            | (Self::Int, Value::Int(_))
            | (Self::Double, Value::Double(_))
            | (Self::Bool, Value::Bool(_))
            | (Self::Timestamp, Value::Time(_))
            | (Self::Duration, Value::Duration(_)) => operand,
            (_, Value::Text(text)) => budget.bytes(text.len()).and_then(|()| self.of_text(text, budget))?,
            (Self::Not, Value::Bool(value)) => Value::Bool(!value),
            (Self::Negate, Value::Int(number)) => int(number.checked_neg())?,
            (Self::Negate, Value::Double(number)) => Value::Double(-number),
            (Self::Size, Value::List(list)) => Value::Int(list.len() as i128),
            (Self::Size, Value::Map(map)) => Value::Int(map.len() as i128),
            (Self::Int, Value::Double(number)) => int(number.is_finite().then_some(*number as i128))?,
            (Self::Int, Value::Time(time)) => Value::Int(time.as_second().into()),
            (Self::Double, Value::Int(number)) => Value::Double(*number as f64),
            (Self::String, Value::Bool(value)) => written(value, budget)?,
            (Self::String, Value::Int(number)) => written(number, budget)?,
            (Self::String, Value::Double(number)) => written(number, budget)?,
            (Self::String, Value::Time(time)) => written(time, budget)?,
            _ => return Err(Failure::WrongType),
        })
    }

    fn of_text<'a>(self, text: &str, budget: &Budget) -> Outcome<Value<'a>> {
        budget.steps(4)?;
        let short = if text.len() <= LONGEST_PARSED { text } else { "" };
        let value = match self {
            Self::Size => Some(Value::Int(text.chars().count() as i128)),
            Self::LowerAscii => Some(Value::text(&text.to_ascii_lowercase())),
            Self::UpperAscii => Some(Value::text(&text.to_ascii_uppercase())),
            Self::Trim => Some(Value::text(text.trim())),
            Self::Int => int(short.parse().ok()).ok(),
            Self::Double => short.parse().ok().map(Value::Double),
            Self::Timestamp => short.parse().ok().map(Value::Time),
            Self::Duration => short.parse().ok().map(Value::Duration),
            Self::Bool if ["1", "t", "true", "True", "TRUE"].contains(&text) => Some(Value::Bool(true)),
            Self::Bool if ["0", "f", "false", "False", "FALSE"].contains(&text) => Some(Value::Bool(false)),
            _ => None,
        };
        value.ok_or(Failure::WrongType)
    }

    pub fn of_two<'a>(self, a: &Value<'a>, b: &Value<'a>, budget: &Budget) -> Outcome<Value<'a>> {
        Ok(match (self, a, b) {
            (Self::Equals, ..) => Value::Bool(a.equals(b, budget)?),
            (Self::Differs, ..) => Value::Bool(!a.equals(b, budget)?),
            (Self::Compare(order, is_negated), ..) => {
                Value::Bool((a.order(b, budget)?.ok_or(Failure::WrongType)? == order) != is_negated)
            }
            (Self::Index, Value::Map(map), key) => map.get(key, budget)?.ok_or(Failure::Missing)?,
            (Self::Index, Value::List(list), Value::Int(index)) => {
                usize::try_from(*index).ok().and_then(|index| list.get(index)).ok_or(Failure::Missing)?
            }
            (Self::In, key, Value::Map(map)) => Value::Bool(map.get(key, budget)?.is_some()),
            (Self::In, sought, Value::List(list)) => {
                let found = list.iter().map(|member| member.equals(sought, budget)).find(|it| *it != Ok(false));
                Value::Bool(found.unwrap_or(Ok(false))?)
            }
            (Self::Add, Value::List(a), Value::List(b)) => {
                budget.steps(2 + a.len() + b.len())?;
                Value::List(List::Made(a.iter().chain(b.iter()).collect()))
            }
            (_, Value::Text(a), Value::Text(b)) => self.of_texts(a, b, budget)?,
            _ => self.arithmetic(a, b)?,
        })
    }

    fn of_texts<'a>(self, a: &str, b: &str, budget: &Budget) -> Outcome<Value<'a>> {
        budget.bytes(if matches!(self, Self::StartsWith | Self::EndsWith) { b.len() } else { a.len() + b.len() })?;
        Ok(match self {
            Self::Add => budget.steps(2).map(|()| Value::text(&[a, b].concat()))?,
            Self::Contains => Value::Bool(a.contains(b)),
            Self::StartsWith => Value::Bool(a.starts_with(b)),
            Self::EndsWith => Value::Bool(a.ends_with(b)),
            Self::Split => {
                let parts = a.split(b).filter(|part| !part.is_empty() || !b.is_empty());
                let parts = parts.map(|part| budget.steps(3).map(|()| Value::text(part)));
                Value::List(List::Made(parts.collect::<Outcome<_>>()?))
            }
            _ => return Err(Failure::WrongType),
        })
    }

    fn arithmetic<'a>(self, a: &Value<'_>, b: &Value<'_>) -> Outcome<Value<'a>> {
        let value = match (self, a, b) {
            (Self::Add, Value::Int(a), Value::Int(b)) => return int(a.checked_add(*b)),
            (Self::Subtract, Value::Int(a), Value::Int(b)) => return int(a.checked_sub(*b)),
            (Self::Multiply, Value::Int(a), Value::Int(b)) => return int(a.checked_mul(*b)),
            (Self::Divide, Value::Int(a), Value::Int(b)) => return int(a.checked_div(*b)),
            (Self::Remainder, Value::Int(a), Value::Int(b)) => return int(a.checked_rem(*b)),
            (Self::Add, Value::Time(a), Value::Duration(b)) => a.checked_add(*b).ok().map(Value::Time),
            (Self::Subtract, Value::Time(a), Value::Duration(b)) => a.checked_sub(*b).ok().map(Value::Time),
            (Self::Subtract, Value::Time(a), Value::Time(b)) => Some(Value::Duration(a.duration_since(*b))),
            // JSON does not tell 5 from 5.0, so the two kinds of number mix.
            _ => a.as_double().zip(b.as_double()).and_then(|(a, b)| match self {
                Self::Add => Some(Value::Double(a + b)),
                Self::Subtract => Some(Value::Double(a - b)),
                Self::Multiply => Some(Value::Double(a * b)),
                Self::Divide => Some(Value::Double(a / b)),
                _ => None,
            }),
        };
        value.ok_or(Failure::WrongType)
    }
}

fn int<'a>(number: Option<i128>) -> Outcome<Value<'a>> {
    let range = i128::from(i64::MIN)..=u64::MAX.into();
    number.filter(|number| range.contains(number)).map(Value::Int).ok_or(Failure::Arithmetic)
}

fn written<'a>(value: &impl ToString, budget: &Budget) -> Outcome<Value<'a>> {
    budget.steps(10).map(|()| Value::text(&value.to_string()))
}
