//! A JSON value that refuses duplicate keys and deep nesting, from any serde format.

use std::fmt;

use serde::{
    Deserialize, Deserializer,
    de::{self, DeserializeSeed},
};
use serde_json::{Map, Value, map::Entry};

use crate::model::{Cap, cancellation, text::quoted};

pub const MAX_DEPTH: usize = 64;

pub fn too_deep() -> String {
    format!("nesting is deeper than the limit of {MAX_DEPTH} levels")
}

/// With a duplicate key, the person who reviews a file and the program that reads it could see different rules.
pub struct StrictValue(pub Value);

impl<'de> Deserialize<'de> for StrictValue {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        AtDepth::TOP.deserialize(deserializer).map(Self)
    }
}

#[derive(Clone, Copy)]
pub struct AtDepth(usize);

impl AtDepth {
    pub const TOP: Self = Self(0);

    pub fn deeper<E: de::Error>(self) -> Result<Self, E> {
        if self.0 == MAX_DEPTH {
            return Err(E::custom(too_deep()));
        }
        Ok(Self(self.0 + 1))
    }
}

impl<'de> DeserializeSeed<'de> for AtDepth {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        deserializer.deserialize_any(self)
    }
}

macro_rules! scalars {
    ($($visit:ident: $type:ty),+) => {$(
        fn $visit<E>(self, scalar: $type) -> Result<Value, E> {
            Ok(scalar.into())
        }
    )+};
}

impl<'de> de::Visitor<'de> for AtDepth {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON value")
    }

    scalars!(visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_str: &str);

    /// JSON has one kind of number, and Python and spreadsheets write a whole one as `1.0`.
    fn visit_f64<E>(self, number: f64) -> Result<Value, E> {
        let is_whole = number.fract() == 0.0 && number.abs() <= Cap::MAX as f64;
        Ok(if is_whole { (number as i64).into() } else { number.into() })
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_none<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, mut source: A) -> Result<Value, A::Error> {
        let inner = self.deeper()?;
        let mut members = Vec::new();
        while let Some(member) = source.next_element_seed(inner)? {
            members.push(member);
        }
        Ok(Value::Array(members))
    }

    fn visit_map<A: de::MapAccess<'de>>(self, source: A) -> Result<Value, A::Error> {
        let inner = self.deeper()?;
        object(source, |_, source| source.next_value_seed(inner))
    }
}

/// `value_of` reads the value that follows each key.
pub fn object<'de, A: de::MapAccess<'de>>(
    mut source: A,
    mut value_of: impl FnMut(&str, &mut A) -> Result<Value, A::Error>,
) -> Result<Value, A::Error> {
    cancellation::checkpoint();
    let mut fields = Map::new();
    while let Some(key) = source.next_key::<String>()? {
        match fields.entry(key) {
            Entry::Occupied(known) => return Err(de::Error::custom(format!("duplicate key {}", quoted(known.key())))),
            Entry::Vacant(field) => {
                let value = value_of(field.key(), &mut source)?;
                field.insert(value);
            }
        }
    }
    Ok(Value::Object(fields))
}
