//! Reads the `path` of a patch operation, which may filter the members of a list.

use scim_v2::filter::PatchPath;

use super::{
    Result, ScimType,
    attributes::{Attribute, Kind},
    chain::chain,
    filter::Filter,
    loose_filters::with_values_quoted,
};
use crate::model::text::quoted;

pub struct Step {
    pub attribute: &'static Attribute,
    /// Which members of a list are meant.
    pub filter: Option<Filter>,
}

/// The path of a patch. `None` for something that is not stored.
pub fn steps(kind: &Kind, written: &str) -> Result<Option<Vec<Step>>> {
    let invalid = |why: &str| ScimType::InvalidPath.because(format!("the path {} {why}", quoted(written)));
    let plain = |attribute| Step { attribute, filter: None };
    let (path, selection) = match with_values_quoted(written).parse().map_err(|_| invalid("cannot be read"))? {
        PatchPath::Attr(path) => (path, None),
        PatchPath::Value(selection) => (selection.attr, Some((selection.filter, selection.sub_attr))),
    };
    let Some(chain) = chain(kind, &path) else { return Ok(None) };
    let mut steps: Vec<Step> = chain.into_iter().map(plain).collect();
    if let Some((filter, part)) = selection {
        let list = steps.last_mut().filter(|step| step.attribute.is_list).ok_or_else(|| invalid("filters no list"))?;
        list.filter = Some(Filter::within(list.attribute, &filter)?);
        match part.map(|name| list.attribute.part(&name)) {
            Some(None) => return Ok(None),
            part => steps.extend(part.flatten().map(plain)),
        }
    }
    Ok(Some(steps))
}
