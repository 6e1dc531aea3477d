//! The OAuth scopes of an API's description.

use std::collections::HashSet;

use serde_json::Value;

use super::{
    fields::{check_size, description_from, id_at, name_from, unusable},
    listing::{CatalogFormat, Entries, Listing},
};
use crate::model::{text::quoted, validate::values, *};

pub fn google(document: &Value) -> Result<Listing, Problems> {
    let mut scopes = Scopes::default();
    let place = Place::new(Origin::File).field("auth").field("oauth2").field("scopes");
    for (id, scope) in fields(&document["auth"]["oauth2"]["scopes"]) {
        scopes.add(&place, id, &scope["description"]);
    }
    let mut listing = scopes.listing(CatalogFormat::GoogleDiscovery, &document["title"], "auth.oauth2.scopes")?;
    if let Some(name) = document["name"].as_str().filter(|name| values::prefix_id(name).is_ok()) {
        listing.app_ids.insert(0, name.to_owned());
    }
    Ok(listing)
}

pub fn open_api(document: &Value) -> Result<Listing, Problems> {
    let mut scopes = Scopes::default();
    let schemes = Place::new(Origin::File).field("components").field("securitySchemes");
    for (name, scheme) in fields(&document["components"]["securitySchemes"]) {
        let place = schemes.field(name);
        let Some(scheme) = followed(scheme, document) else {
            let target = quoted(scheme["$ref"].as_str().unwrap_or_default());
            let message = format!("{target} is not in this file: bundle the document into one file first");
            scopes.problems.bad_value(place.field("$ref"), message);
            continue;
        };
        for (flow_name, flow) in fields(&scheme["flows"]).filter(|(name, _)| !is_extension(name)) {
            let place = place.field("flows").field(flow_name).field("scopes");
            fields(&flow["scopes"]).for_each(|(id, about)| scopes.add(&place, id, about));
        }
    }
    scopes.listing(CatalogFormat::OpenApi, &document["info"]["title"], "components.securitySchemes")
}

pub fn swagger(document: &Value) -> Result<Listing, Problems> {
    let mut scopes = Scopes::default();
    for (name, scheme) in fields(&document["securityDefinitions"]) {
        let place = Place::new(Origin::File).field("securityDefinitions").field(name).field("scopes");
        for (id, about) in fields(&scheme["scopes"]).filter(|(id, _)| !is_extension(id)) {
            scopes.add(&place, id, about);
        }
    }
    scopes.listing(CatalogFormat::Swagger, &document["info"]["title"], "securityDefinitions")
}

/// Collects each scope once, since the OAuth flows of one API usually repeat them.
struct Scopes {
    found: Vec<AppPart>,
    seen: HashSet<CatalogId>,
    problems: Problems,
}

impl Default for Scopes {
    fn default() -> Self {
        Self { found: Vec::new(), seen: HashSet::new(), problems: Problems::none() }
    }
}

impl Scopes {
    fn add(&mut self, place: &Place, id: &str, about: &Value) {
        if let Some(id) = id_at(place.field(id), &id.into(), &mut self.problems)
            && self.seen.insert(id.clone())
        {
            let (name, description) = (id.to_string(), description_from(about, &id));
            self.found.push(AppPart::new(id, name, description));
        }
    }

    fn listing(self, format: CatalogFormat, title: &Value, expected_at: &str) -> Result<Listing, Problems> {
        check_size(self.found.len())?;
        self.problems.into_result()?;
        if self.found.is_empty() {
            return Err(unusable(format!("this is {}, but `{expected_at}` has no OAuth scopes", format.label())));
        }
        let app_name = product_in(&name_from([title], "")).to_owned();
        let app_ids = Some(text::slug(&app_name, "")).filter(|id| !id.is_empty()).into_iter().collect();
        Ok(Listing { app_ids, app_name, ..Listing::new(format, Entries::Scopes(self.found)) })
    }
}

/// The product's name in a title: `Slack Web API` gives `Slack`.
fn product_in(title: &str) -> &str {
    [" Web API", " REST API", " API"].iter().find_map(|suffix| title.strip_suffix(suffix)).unwrap_or(title)
}

/// What a `$ref` within the document leads to. `None` for another file, or for a loop.
fn followed<'a>(start: &'a Value, document: &'a Value) -> Option<&'a Value> {
    const MAX_HOPS: usize = 8;
    let next = |value: &&'a Value| document.pointer(value["$ref"].as_str()?.strip_prefix('#')?);
    std::iter::successors(Some(start), next).take(MAX_HOPS).find(|value| value.get("$ref").is_none())
}

fn fields(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}

fn is_extension(field: &str) -> bool {
    field.starts_with("x-")
}
