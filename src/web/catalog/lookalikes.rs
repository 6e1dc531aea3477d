//! Refuses what a reader would take for something that the catalog has, since no rule about the one covers the other.
//!
//! Only forms do. The API and files take such entries, and Findings reports them.

use serde_json::Value;

use crate::{
    model::{text::quoted, *},
    service::{Error, access::CatalogReader},
};

/// `old` and `new` are as the organization file has them, and `old` is null for a new entry.
pub fn check_entry(catalog: CatalogReader<'_>, kind: Kind, old: &Value, new: &Value) -> Result<(), Error> {
    let changed = |field: &str| new[field].as_str().filter(|_| new[field] != old[field]);
    if let Some(category) = changed("category") {
        let categories = catalog.nodes_by_category();
        let twin =
            categories.keys().find(|known| is_alike(known, category)).filter(|_| !categories.contains_key(category));
        if let Some(twin) = twin {
            return Err(Error::conflict_at(
                "category",
                format!("there is a category {} already: enter it exactly so", quoted(twin)),
            ));
        }
    }
    // Things of other kinds may well share a name, as the nodes of two apps do.
    let fields = if kind == Kind::App { &["id", "name"][..] } else { &["id"] };
    for (field, typed) in fields.iter().filter_map(|field| Some((field, changed(field)?))) {
        let mut others = catalog.entries(kind).filter(|entry| new["id"] != entry.heading().0);
        let is_twin =
            |(id, name, _): (&str, &str, &str)| is_alike(id, typed) || (kind == Kind::App && is_alike(name, typed));
        if let Some(twin) = others.find(|entry| is_twin(entry.heading())) {
            return Err(already_there(field, kind.noun(), twin.heading().1, twin.heading().0));
        }
    }
    Ok(())
}

/// For the app that an import would create. `field` names it.
pub fn check_app_id(catalog: CatalogReader<'_>, field: &str, id: &str) -> Result<(), Error> {
    let twin = catalog.apps.iter().find(|app| is_alike(&app.id, id) || is_alike(&app.name, id));
    twin.map_or(Ok(()), |twin| Err(already_there(field, Kind::App.noun(), &twin.name, &twin.id)))
}

/// For a new scope or tool.
pub fn check_part(parts: &[AppPart], list: AppList, id: &str) -> Result<(), Error> {
    let twin = parts.iter().find(|part| text::fold(&part.id) == text::fold(id));
    twin.map_or(Ok(()), |twin| Err(already_there("id", list.noun(), &twin.name, &twin.id)))
}

fn is_alike(one: &str, other: &str) -> bool {
    text::lookalike_key(one) == text::lookalike_key(other)
}

fn already_there(field: &str, noun: &str, name: &str, id: &str) -> Error {
    Error::conflict_at(
        field,
        format!("the catalog already has the {noun} {name}, with the id {}: use that one", quoted(id)),
    )
}
