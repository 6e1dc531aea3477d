//! `Mcp-Param-*` headers repeat arguments. Policies read the body, and something upstream may read these, so they must agree.

use axum::http::{HeaderMap, HeaderName};
use serde_json::Value;

use super::{
    RpcError,
    mirrored::{decoded, encoded, mismatch, single},
};

pub(super) const PREFIX: &str = "mcp-param-";

/// Each by the part of its name after the prefix, in lower case.
pub struct ParamHeaders(Vec<(String, String)>);

impl ParamHeaders {
    pub fn read(headers: &HeaderMap) -> Result<Self, RpcError> {
        let names = headers.keys().filter_map(|name| Some((name.as_str(), name.as_str().strip_prefix(PREFIX)?)));
        let read = |(name, suffix): (&str, &str)| {
            Ok((suffix.to_owned(), decoded(name, single(headers, name)?.unwrap_or_default())?.into_owned()))
        };
        names.map(read).collect::<Result<_, _>>().map(Self)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// A header belongs to the argument that a schema gives it to, or else to the one with its name. If there is neither,
    /// it must repeat some argument.
    pub fn check(&self, arguments: &Value, schemas: &[&Value]) -> Result<(), RpcError> {
        for (suffix, said) in &self.0 {
            let mut meant = Vec::new();
            schemas.iter().for_each(|schema| annotated(schema, arguments, suffix, &mut meant));
            // The approved schema and a later one may give it to arguments of different names.
            if meant.iter().any(|it| !it.is_null()) {
                meant.retain(|it| !it.is_null());
            }
            if meant.is_empty() {
                let fields = arguments.as_object().into_iter().flatten();
                meant.extend(fields.filter(|(name, _)| is_same_name(name, suffix)).map(|(_, it)| it));
            }
            let agrees =
                if meant.is_empty() { is_among(said, arguments) } else { meant.iter().all(|it| repeats(said, it)) };
            if !agrees {
                return Err(mismatch(format!("the header `{PREFIX}{suffix}` disagrees with the call's arguments")));
            }
        }
        Ok(())
    }
}

/// Adds the headers that `schema` asks for, on behalf of a client that knows of none.
pub fn mirror(schema: &Value, arguments: &Value, headers: &mut HeaderMap) {
    for (name, property) in schema["properties"].as_object().into_iter().flatten() {
        let header =
            property["x-mcp-header"].as_str().and_then(|suffix| HeaderName::try_from(format!("{PREFIX}{suffix}")).ok());
        let value = match &arguments[name] {
            Value::String(text) => encoded(text),
            plain @ (Value::Bool(_) | Value::Number(_)) => encoded(&plain.to_string()),
            _ => None,
        };
        if let Some((header, value)) = header.zip(value) {
            headers.insert(header, value);
        }
        mirror(property, &arguments[name], headers);
    }
}

fn annotated<'a>(schema: &Value, value: &'a Value, suffix: &str, found: &mut Vec<&'a Value>) {
    for (name, property) in schema["properties"].as_object().into_iter().flatten() {
        if property["x-mcp-header"].as_str().is_some_and(|own| is_same_name(own, suffix)) {
            found.push(&value[name]);
        }
        annotated(property, &value[name], suffix, found);
    }
}

fn is_same_name(a: &str, b: &str) -> bool {
    a.len() == b.len() && a.replace('_', "-").eq_ignore_ascii_case(&b.replace('_', "-"))
}

fn is_among(said: &str, value: &Value) -> bool {
    value.as_object().map_or_else(|| repeats(said, value), |fields| fields.values().any(|it| is_among(said, it)))
}

fn repeats(said: &str, value: &Value) -> bool {
    match value {
        Value::String(text) => said == text,
        Value::Bool(value) => said.parse() == Ok(*value),
        // `42.0` is 42, and a float cannot tell large whole numbers apart.
        Value::Number(number) if said.len() <= 40 => match number.as_i128() {
            Some(whole) => said.strip_suffix(".0").unwrap_or(said) == whole.to_string(),
            None => said.parse().ok() == number.as_f64(),
        },
        _ => false,
    }
}
