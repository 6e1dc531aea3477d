//! Reads a batch one evaluation at a time. A tree of the whole takes milliseconds to build and to free, in which the thread
//! holds the allocator's locks and gives way to nobody.

use std::fmt;

use serde::{Deserialize, Deserializer, de};
use serde_json::{Map, Value, value::RawValue};

use crate::model::{file::StrictValue, text::quoted};

pub struct Batch<'a> {
    /// Every field but `evaluations`.
    pub defaults: Value,
    /// Empty where it is missing or null.
    pub evaluations: Vec<&'a RawValue>,
}

impl<'de> Deserialize<'de> for Batch<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(BatchVisitor)
    }
}

struct BatchVisitor;

impl<'de> de::Visitor<'de> for BatchVisitor {
    type Value = Batch<'de>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: de::MapAccess<'de>>(self, mut source: A) -> Result<Batch<'de>, A::Error> {
        let (mut defaults, mut evaluations) = (Map::new(), Vec::new());
        while let Some(key) = source.next_key::<String>()? {
            let value = if key == "evaluations" {
                evaluations = source.next_value::<Option<_>>()?.unwrap_or_default();
                Value::Null
            } else {
                source.next_value::<StrictValue>()?.0
            };
            if defaults.insert(key.clone(), value).is_some() {
                return Err(de::Error::custom(format!("duplicate key {}", quoted(&key))));
            }
        }
        Ok(Batch { defaults: defaults.into(), evaluations })
    }
}
