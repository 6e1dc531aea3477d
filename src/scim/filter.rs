//! Filters, checked against the attributes and then tried on documents.

use jiff::Timestamp;
use scim_v2::filter::{self as syntax, AttrExp, AttrPath, CompValue, CompareOp, ValFilter};
use serde_json::Value;

use super::{
    Document, Error, Result, ScimType,
    attributes::{Attribute, Kind, Type},
    chain::{Chain, chain},
    listed,
    loose_filters::{with_comparisons_in_brackets, with_values_quoted},
    values,
};
use crate::model::text::{printable, quoted};

pub enum Filter {
    Present(Chain),
    Compare(Chain, CompareOp, Value),
    /// Some one member of a list matches.
    Within(Chain, Box<Filter>),
    Not(Box<Filter>),
    All(Vec<Filter>),
    Any(Vec<Filter>),
}

impl Filter {
    pub fn parse(kind: &Kind, written: &str) -> Result<Self> {
        let parsed = with_comparisons_in_brackets(&with_values_quoted(written)).parse().map_err(|error| {
            let why = match error {
                syntax::ParseError::User { error } => {
                    printable(&error.to_string().chars().take(200).collect::<String>())
                }
                _ => "it should be like `userName eq \"ana@example.com\"`".to_owned(),
            };
            invalid(format!("the filter {} cannot be read: {why}", quoted(written)))
        })?;
        Self::of(kind, &parsed)
    }

    fn of(kind: &Kind, parsed: &syntax::Filter) -> Result<Self> {
        let each = |all: &[syntax::Filter]| all.iter().map(|one| Self::of(kind, one)).collect::<Result<_>>();
        Ok(match parsed {
            syntax::Filter::Attr(test) => Self::test(test, |path| chain(kind, path))?,
            syntax::Filter::ValuePath(selection) => {
                let chain = chain(kind, &selection.attr).ok_or_else(|| unknown(&selection.attr))?;
                let list = chain.last().ok_or_else(|| unknown(&selection.attr))?;
                let inner = Self::within(list, &selection.filter)?;
                Self::Within(chain, Box::new(inner))
            }
            syntax::Filter::Not(inner) => Self::Not(Box::new(Self::of(kind, inner)?)),
            syntax::Filter::And(all) => Self::All(each(all)?),
            syntax::Filter::Or(all) => Self::Any(each(all)?),
        })
    }

    /// A filter on the members of `list`, as between the brackets of `emails[type eq "work"]`.
    pub(super) fn within(list: &Attribute, parsed: &ValFilter) -> Result<Self> {
        let each = |all: &[ValFilter]| all.iter().map(|one| Self::within(list, one)).collect::<Result<_>>();
        let part = |path: &AttrPath| Some(vec![list.part(&path.name).filter(|_| path.sub_attr.is_none())?]);
        Ok(match parsed {
            ValFilter::Attr(test) => Self::test(test, part)?,
            ValFilter::Not(inner) => Self::Not(Box::new(Self::within(list, inner)?)),
            ValFilter::And(all) => Self::All(each(all)?),
            ValFilter::Or(all) => Self::Any(each(all)?),
        })
    }

    fn test(test: &AttrExp, find: impl Fn(&AttrPath) -> Option<Chain>) -> Result<Self> {
        let (AttrExp::Present(path) | AttrExp::Comparison(path, ..)) = test;
        let mut chain = find(path).ok_or_else(|| unknown(path))?;
        let AttrExp::Comparison(_, operator, operand) = test else { return Ok(Self::Present(chain)) };
        let operand = match (operand, operator) {
            (CompValue::Null, CompareOp::Eq) => return Ok(Self::Not(Box::new(Self::Present(chain)))),
            (CompValue::Null, _) => return Ok(Self::Present(chain)),
            (CompValue::Str(text), _) => Value::from(&**text),
            (CompValue::Number(number), _) => number.to_string().into(),
            (flag, _) => (*flag == CompValue::True).into(),
        };
        chain.extend(chain.last().and_then(|attribute| attribute.part("value")));
        let attribute = chain.last().ok_or_else(|| unknown(path))?;
        let operand = values::read_one(attribute, &operand).ok().filter(|operand| match attribute.of {
            Type::Flag => matches!(operator, CompareOp::Eq | CompareOp::Ne),
            Type::Time => time(operand).is_some(),
            _ => true,
        });
        let operand = operand.ok_or_else(|| invalid(format!("{} cannot be compared so", quoted(&path.to_string()))))?;
        Ok(Self::Compare(chain, operator.clone(), operand))
    }

    pub fn matches(&self, document: &Document) -> bool {
        match self {
            Self::Present(chain) => any_value(document, chain, &|value| *value != ""),
            Self::Compare(chain, operator, operand) => {
                let holds = |value: &Value| chain.last().is_some_and(|it| compare(it, value, operator, operand));
                any_value(document, chain, &holds)
                    || (*operator == CompareOp::Ne && !any_value(document, chain, &|_| true))
            }
            Self::Within(chain, inner) => {
                any_value(document, chain, &|member| member.as_object().is_some_and(|member| inner.matches(member)))
            }
            Self::Not(inner) => !inner.matches(document),
            Self::All(all) => all.iter().all(|one| one.matches(document)),
            Self::Any(all) => all.iter().any(|one| one.matches(document)),
        }
    }

    /// The value that every match has at `path`, if the filter says so. An index can then find the candidates.
    pub fn required_value(&self, path: &[&str]) -> Option<&Value> {
        match self {
            Self::Compare(chain, CompareOp::Eq, operand) => {
                chain.iter().map(|it| it.name).eq(path.iter().copied()).then_some(operand)
            }
            Self::Within(chain, inner) => {
                let names: Vec<&str> = chain.iter().map(|it| it.name).collect();
                inner.required_value(path.strip_prefix(names.as_slice())?)
            }
            Self::All(all) => all.iter().find_map(|one| one.required_value(path)),
            _ => None,
        }
    }

    pub fn reads(&self, attribute: &str) -> bool {
        match self {
            Self::Present(chain) | Self::Compare(chain, ..) | Self::Within(chain, _) => {
                chain.first().is_some_and(|first| first.name == attribute)
            }
            Self::Not(inner) => inner.reads(attribute),
            Self::All(all) | Self::Any(all) => all.iter().any(|one| one.reads(attribute)),
        }
    }
}

fn any_value(document: &Document, chain: &[&Attribute], test: &dyn Fn(&Value) -> bool) -> bool {
    let Some((first, rest)) = chain.split_first() else { return false };
    document.get(first.name).map_or(&[][..], listed).iter().any(|value| match value {
        Value::Object(inner) if !rest.is_empty() => any_value(inner, rest, test),
        _ => test(value),
    })
}

fn compare(attribute: &Attribute, value: &Value, operator: &CompareOp, operand: &Value) -> bool {
    let [text, wanted] = [value, operand].map(|side| match side {
        Value::String(text) if attribute.is_case_exact => text.clone(),
        Value::String(text) => text.to_lowercase(),
        flag => flag.to_string(),
    });
    let order = if matches!(attribute.of, Type::Time) { time(value).cmp(&time(operand)) } else { text.cmp(&wanted) };
    match operator {
        CompareOp::Eq => order.is_eq(),
        CompareOp::Ne => order.is_ne(),
        CompareOp::Gt => order.is_gt(),
        CompareOp::Ge => order.is_ge(),
        CompareOp::Lt => order.is_lt(),
        CompareOp::Le => order.is_le(),
        CompareOp::Co => text.contains(&wanted),
        CompareOp::Sw => text.starts_with(&wanted),
        CompareOp::Ew => text.ends_with(&wanted),
    }
}

fn time(value: &Value) -> Option<Timestamp> {
    value.as_str()?.parse().ok()
}

fn invalid(detail: String) -> Error {
    ScimType::InvalidFilter.because(detail)
}

fn unknown(path: &AttrPath) -> Error {
    invalid(format!("the filter names the unknown attribute {}", quoted(&path.to_string())))
}
