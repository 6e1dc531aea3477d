//! Finds the attribute that a path names.

use scim_v2::filter::{AttrPath, PatchPath};

use super::{
    Fault, Result,
    attributes::{self, Attribute, ENTERPRISE, Kind},
    filter::Filter,
};
use crate::model::text::quoted;

/// From the resource downwards.
pub type Chain = Vec<&'static Attribute>;

pub struct Step {
    pub attribute: &'static Attribute,
    /// Which members of a list are meant.
    pub filter: Option<Filter>,
}

/// `None` for something that is not stored.
pub fn chain(kind: &Kind, path: &AttrPath) -> Option<Chain> {
    let own = || attributes::find(kind.attributes, &path.name).map(|attribute| vec![attribute]);
    let extended = || kind.extension().and_then(|extension| Some(vec![extension, extension.part(&path.name)?]));
    let mut chain = match path.uri.as_deref() {
        // Entra names a manager without the extension's URN.
        None => own().or_else(extended),
        Some(uri) if uri.eq_ignore_ascii_case(kind.schema) => own(),
        Some(uri) if uri.eq_ignore_ascii_case(ENTERPRISE) => extended(),
        Some(uri) => attributes::find(kind.attributes, &format!("{uri}:{}", path.name)).map(|it| vec![it]),
    }?;
    if let Some(name) = &path.sub_attr {
        chain.push(chain.last()?.part(name)?);
    }
    Some(chain)
}

/// The path of a patch. `None` for something that is not stored.
pub fn steps(kind: &Kind, written: &str) -> Result<Option<Vec<Step>>> {
    let invalid = |why: &str| Fault::InvalidPath.because(format!("the path {} {why}", quoted(written)));
    let plain = |attribute| Step { attribute, filter: None };
    let (path, selection) = match written.parse().map_err(|_| invalid("cannot be read"))? {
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
