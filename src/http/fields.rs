//! The fields of a posted form or of a query string. A name may repeat.

use std::collections::{BTreeSet, HashMap};

#[derive(Default)]
pub struct Fields(HashMap<String, Vec<String>>);

impl Fields {
    pub fn parse(encoded: &[u8]) -> Self {
        let mut fields = Self::default();
        for (name, value) in form_urlencoded::parse(encoded) {
            // Browsers send each line break of a text area as two characters.
            fields.add(&name, &value.replace("\r\n", "\n"));
        }
        fields
    }

    pub fn add(&mut self, name: &str, value: &str) {
        self.0.entry(name.to_owned()).or_default().push(value.to_owned());
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.all(name).next()
    }

    /// Exactly as typed; empty if missing.
    pub fn raw(&self, name: &str) -> &str {
        self.get(name).unwrap_or_default()
    }

    /// Without outer spaces; empty if missing.
    pub fn text(&self, name: &str) -> &str {
        self.raw(name).trim()
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    pub fn all(&self, name: &str) -> impl Iterator<Item = &str> + use<'_> {
        self.0.get(name).into_iter().flatten().map(String::as_str)
    }

    /// Every field. Those of one name keep their order.
    pub fn pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().flat_map(|(name, values)| values.iter().map(move |value| (&**name, &**value)))
    }

    /// The rows of a list of checkboxes that the page showed, and whether each is ticked now.
    pub fn checkbox_states(&self, list: &str) -> impl Iterator<Item = (&str, bool)> + use<'_> {
        let ticked: BTreeSet<&str> = self.all(&format!("{list}.on")).collect();
        self.all(&format!("{list}.shown")).map(move |id| (id, ticked.contains(id)))
    }

    /// Changes `set` for the rows that the page showed, and no others.
    pub fn apply_ticks<Id: Ord + for<'a> From<&'a str>>(&self, list: &str, set: &mut BTreeSet<Id>) {
        self.checkbox_states(list).for_each(|(id, is_ticked)| put(set, id.into(), is_ticked));
    }

    /// The rows of a list that the person ticked or unticked, for a list that also posts which were ticked before.
    pub fn toggled(&self, list: &str) -> impl Iterator<Item = (&str, bool)> + use<'_> {
        let were_ticked: BTreeSet<&str> = self.all(&format!("{list}.was")).collect();
        self.checkbox_states(list).filter(move |(id, is_ticked)| *is_ticked != were_ticked.contains(id))
    }

    /// Changes `set` only where the person did, so that what others have changed meanwhile is kept.
    pub fn apply_moves<Id: Ord + for<'a> From<&'a str>>(&self, list: &str, set: &mut BTreeSet<Id>) {
        self.toggled(list).for_each(|(id, is_ticked)| put(set, id.into(), is_ticked));
    }

    /// The button that was pressed, and what it was pressed on: `drop:ana` gives `("drop", "ana")`.
    pub fn intent(&self) -> (&str, &str) {
        let intent = self.raw("intent");
        intent.split_once(':').unwrap_or((intent, ""))
    }
}

fn put<Id: Ord>(set: &mut BTreeSet<Id>, id: Id, is_in: bool) {
    if is_in {
        set.insert(id);
    } else {
        set.remove(&id);
    }
}
