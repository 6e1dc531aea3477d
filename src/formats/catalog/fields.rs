//! Reads the ids, names and descriptions in a vendor's file.

use serde_json::Value;

use crate::model::{
    validate::{MAX_CATALOG_ENTRIES, values},
    *,
};

pub fn unusable(message: impl Into<String>) -> Problems {
    Problems::of_file(ProblemKind::BadValue, message)
}

pub fn check_size(entries: usize) -> Result<(), Problems> {
    if entries <= MAX_CATALOG_ENTRIES {
        return Ok(());
    }
    let (limit, size) = (text::grouped(MAX_CATALOG_ENTRIES), text::grouped(entries));
    let message = format!("an organization holds at most {limit} catalog entries, and the file lists {size}");
    Err(Problems::of_file(ProblemKind::PastLimit, message))
}

/// An id is taken exactly as written, because decisions will be asked in the vendor's spelling.
pub fn id_at(place: Place, written: &Value, problems: &mut Problems) -> Option<CatalogId> {
    let verdict = match written {
        Value::String(id) => values::id(id).map(|()| id.as_str().into()),
        Value::Null => Err(values::REQUIRED.to_owned()),
        _ => Err("expected a string".to_owned()),
    };
    verdict.map_err(|message| problems.bad_value(place, message)).ok()
}

/// The first of `candidates` that has any text, on one line. A vendor's prose is tidied and never refused.
pub fn name_from<'a>(candidates: impl IntoIterator<Item = &'a Value>, fallback: &str) -> String {
    let one_line = |text: &str| tidied(text, values::MAX_ID_BYTES).split_whitespace().collect::<Vec<_>>().join(" ");
    let mut names = candidates.into_iter().filter_map(Value::as_str).map(one_line);
    names.find(|name| !name.is_empty()).unwrap_or_else(|| fallback.to_owned())
}

/// A description that only repeats the id says nothing.
pub fn description_from(written: &Value, id: &str) -> String {
    tidied(written.as_str().filter(|text| *text != id).unwrap_or_default(), values::MAX_DESCRIPTION)
}

fn tidied(text: &str, limit: usize) -> String {
    let text = text.replace("\r\n", "\n");
    let shown = text.trim().chars().map(|c| if c.is_control() && !matches!(c, '\n' | '\t') { ' ' } else { c });
    shown.take(limit).collect::<String>().trim().to_owned()
}
