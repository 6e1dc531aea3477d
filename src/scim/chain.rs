//! Finds the attribute that a name such as `name.givenName` stands for.

use scim_v2::filter::AttrPath;

use super::attributes::{self, Attribute, ENTERPRISE, Kind};

/// An attribute, after the attributes that contain it.
pub type Chain = Vec<&'static Attribute>;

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
