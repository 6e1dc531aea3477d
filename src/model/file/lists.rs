//! Parses an organization file, and reads each entry as it comes. As one value, a file takes over ten times its size.

use std::{collections::BTreeMap, fmt};

use foldhash::HashMap;
use serde::{
    Deserialize, Deserializer,
    de::{self, DeserializeSeed, Visitor},
};
use serde_json::Value;

use super::{
    entry,
    locate::{self, Written},
    strict::{AtDepth, object},
};
use crate::model::{text::quoted, *};

/// A file that is well formed, by the rules of [`super::StrictValue`].
#[derive(Default)]
pub struct ParsedFile {
    /// Its lists of entries are empty.
    pub(super) document: Value,
    pub(super) lists: BTreeMap<Kind, (Vec<Entry>, Vec<Problem>)>,
    pub(super) written: HashMap<Key, Written>,
}

impl<'de> Deserialize<'de> for ParsedFile {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        let mut file = Self::default();
        file.document = Section { path: String::new(), depth: AtDepth::TOP, file: &mut file }.deserialize(source)?;
        Ok(file)
    }
}

impl ParsedFile {
    fn read_entry(&mut self, kind: Kind, list: &Place, index: usize, written: Value) {
        let (place, mut problems) = (list.index(index), Problems::none());
        let json = serde_json::to_string(&written).unwrap_or_default();
        let (entries, all_problems) = self.lists.entry(kind).or_default();
        if let Some(entry) = entry::read(kind, written, &place, &mut problems) {
            let key = entry.key();
            match self.written.get(&key) {
                _ if entry.heading().0.is_empty() => problems.bad_value(place.field("id"), validate::values::REQUIRED),
                Some(first) => {
                    let message = format!("duplicate id {}, first at {}", quoted(&key.id), list.index(first.index));
                    problems.conflict(place.field("id"), message);
                }
                None => {
                    self.written.insert(key, Written { index, json: json.into() });
                    entries.push(entry);
                }
            }
        }
        all_problems.append(&mut problems.0);
    }
}

/// The whole file, or one of the values in it that may be or hold a list of entries.
struct Section<'a> {
    /// As [`Kind::list`] has it.
    path: String,
    depth: AtDepth,
    file: &'a mut ParsedFile,
}

impl<'de> DeserializeSeed<'de> for Section<'_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, source: D) -> Result<Value, D::Error> {
        source.deserialize_any(self)
    }
}

macro_rules! as_any_value {
    ($($visit:ident($($scalar:ident: $type:ty)?)),+) => {$(
        fn $visit<E: de::Error>(self $(, $scalar: $type)?) -> Result<Value, E> {
            self.depth.$visit($($scalar)?)
        }
    )+};
}

impl<'de> Visitor<'de> for Section<'_> {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.depth.expecting(f)
    }

    as_any_value!(visit_bool(it: bool), visit_i64(it: i64), visit_u64(it: u64), visit_f64(it: f64), visit_str(it: &str));
    as_any_value!(visit_unit(), visit_none());

    fn visit_seq<A: de::SeqAccess<'de>>(self, mut source: A) -> Result<Value, A::Error> {
        let Some(kind) = Kind::ALL.iter().copied().find(|kind| kind.list() == self.path) else {
            return self.depth.visit_seq(source);
        };
        let (inner, list, mut index) = (self.depth.deeper()?, locate::list_place(kind), 0);
        while let Some(written) = source.next_element_seed(inner)? {
            self.file.read_entry(kind, &list, index, written);
            index += 1;
        }
        Ok(Value::Array(Vec::new()))
    }

    fn visit_map<A: de::MapAccess<'de>>(self, source: A) -> Result<Value, A::Error> {
        let depth = self.depth.deeper()?;
        object(source, |key, source| {
            let path = match self.path.as_str() {
                "" if !key.is_empty() && !key.contains('.') => key.to_owned(),
                "catalog" => format!("catalog.{key}"),
                _ => return source.next_value_seed(depth),
            };
            source.next_value_seed(Section { path, depth, file: self.file })
        })
    }
}
