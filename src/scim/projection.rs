//! `attributes` and `excludedAttributes`: the part of a resource that a client asks for.

use serde_json::Value;

use super::{
    Document,
    attributes::{ENTERPRISE, Kind},
    path,
};

pub struct Projection {
    kind: &'static Kind,
    /// Whether `paths` are all that is wanted, or else what is not.
    is_only: bool,
    paths: Vec<Vec<&'static str>>,
}

impl Projection {
    /// Each is a list with commas. A name that is unknown selects nothing, and a filter in one is ignored.
    pub fn new(kind: &'static Kind, attributes: &str, excluded: &str) -> Self {
        let is_only = !attributes.trim().is_empty();
        let names = if is_only { attributes } else { excluded }.split(',');
        let steps = names.filter_map(|name| path::steps(kind, name.trim()).ok().flatten());
        let mut paths: Vec<Vec<_>> =
            steps.map(|steps| steps.iter().map(|step| step.attribute.name).collect()).collect();
        paths.retain(|path| path != &["id"]);
        paths.extend(is_only.then(|| vec!["id"]));
        paths.sort();
        paths.dedup();
        Self { kind, is_only, paths }
    }

    pub fn shows(&self, attribute: &str) -> bool {
        match self.is_only {
            true => self.paths.iter().any(|path| path.first() == Some(&attribute)),
            false => !self.paths.iter().any(|path| path == &[attribute]),
        }
    }

    /// The resource as it is sent, with its `schemas`.
    pub fn of(&self, mut document: Document) -> Value {
        self.prune(&mut document, &self.paths.iter().map(Vec::as_slice).collect::<Vec<_>>());
        let schemas = [self.kind.schema].into_iter().chain(document.contains_key(ENTERPRISE).then_some(ENTERPRISE));
        document.shift_insert(0, "schemas".to_owned(), schemas.collect());
        document.into()
    }

    fn prune(&self, object: &mut Document, paths: &[&[&str]]) {
        object.retain(|name, value| {
            let below: Vec<&[&str]> = paths.iter().filter_map(|path| path.strip_prefix(&[name.as_str()])).collect();
            if below.is_empty() || below.iter().any(|rest| rest.is_empty()) {
                return below.is_empty() != self.is_only;
            }
            let keeps_something = |value: &mut Value| {
                value.as_object_mut().is_some_and(|inner| {
                    self.prune(inner, &below);
                    !inner.is_empty()
                })
            };
            match value {
                Value::Array(members) => {
                    members.retain_mut(keeps_something);
                    !members.is_empty()
                }
                one => keeps_something(one),
            }
        });
    }
}
