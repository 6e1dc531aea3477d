//! An organization as its file: every list in order of id, and nothing built in.

use serde::{Serialize, Serializer, ser::SerializeMap};

use super::org_file::FORMAT;
use crate::model::{Kind, Organization};

pub struct Export<'a>(pub &'a Organization);

impl Serialize for Export<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut file = serializer.serialize_map(None)?;
        file.serialize_entry("format", &FORMAT)?;
        file.serialize_entry("organization", &self.0.settings)?;
        file.serialize_entry("catalog", &Catalog(self.0))?;
        for kind in Kind::ALL.iter().filter(|kind| !kind.is_catalog()) {
            file.serialize_entry(kind.list(), &List(self.0, *kind))?;
        }
        file.end()
    }
}

struct Catalog<'a>(&'a Organization);

impl Serialize for Catalog<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let list = |kind: &Kind| Some((kind.list().strip_prefix("catalog.")?, List(self.0, *kind)));
        serializer.collect_map(Kind::ALL.iter().filter_map(list))
    }
}

struct List<'a>(&'a Organization, Kind);

impl Serialize for List<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.entries(self.1).filter(|entry| !entry.is_builtin_role()))
    }
}
