//! n8n's `types/nodes.json`, which lists a node once for each of its major versions.

use std::collections::BTreeMap;

use serde_json::Value;

use super::{
    fields::{check_size, description_from, id_at, name_from},
    listing::{CatalogFormat, Entries, Listing},
};
use crate::model::*;

pub fn is_node(entry: &Value) -> bool {
    entry.get("displayName").is_some() && entry.get("inputSchema").is_none()
}

pub fn read(entries: &[Value]) -> Result<Listing, Problems> {
    check_size(entries.len())?;
    let mut problems = Problems::none();
    let mut versions = BTreeMap::<_, Vec<&Value>>::new();
    for (index, entry) in entries.iter().enumerate() {
        let place = Place::new(Origin::File).index(index).field("name");
        if let Some(id) = id_at(place, &entry["name"], &mut problems) {
            versions.entry(id).or_default().push(entry);
        }
    }
    problems.into_result()?;
    let nodes = versions.into_iter().map(|(id, versions)| node(id, versions));
    Ok(Listing::new(CatalogFormat::N8n, Entries::Nodes(nodes.collect())))
}

/// Each field is taken from the newest version that has it.
fn node(id: CatalogId, mut versions: Vec<&Value>) -> Node {
    versions.sort_by(|a, b| version_of(b).total_cmp(&version_of(a)));
    let categories = versions.iter().map(|it| &it["codex"]["categories"][0]);
    let groups = versions.iter().map(|it| &it["group"][0]);
    let category = text::slug(&name_from(categories.chain(groups), ""), "other").replace('-', "_");
    let mut descriptions = versions.iter().map(|it| description_from(&it["description"], &id));
    Node {
        name: name_from(versions.iter().map(|it| &it["displayName"]), &id),
        description: descriptions.find(|text| !text.is_empty()).unwrap_or_default(),
        id,
        category: category.as_str().into(),
        server: None,
        published: false,
    }
}

/// `version` is a number or a list of them.
fn version_of(entry: &Value) -> f64 {
    let version = &entry["version"];
    let listed = version.as_array().into_iter().flatten();
    listed.chain([version]).filter_map(Value::as_f64).fold(0.0, f64::max)
}
