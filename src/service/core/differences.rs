//! Before and after, for the audit log and for `apply` to print.

use serde_json::{Result, Value};

use crate::{
    model::{Changes, Entry, Organization},
    records::{Difference, ORGANIZATION, Party},
};

/// They are made as they are read, because together they are many times the size of the changes.
#[derive(Clone, Copy)]
pub struct Differences<'a> {
    /// `None` for a new organization.
    pub before: Option<&'a Organization>,
    pub changes: &'a Changes,
}

impl<'a> Differences<'a> {
    pub fn count(self) -> usize {
        usize::from(self.changes.settings.is_some()) + self.changes.put.len() + self.removed().count()
    }

    pub fn iter(self) -> Box<dyn Iterator<Item = Result<Difference>> + Send + 'a> {
        self.made_by(difference)
    }

    /// The same, but a new entry has no contents, which would be most of the work.
    pub fn in_outline(self) -> impl Iterator<Item = Result<Difference>> + 'a {
        self.made_by(|entry, old, new| match old {
            None => Ok(Difference::created(party_of(entry), entry.heading().1, Value::Null)),
            Some(_) => difference(entry, old, new),
        })
    }

    fn made_by(
        self,
        difference: fn(&Entry, Option<&Entry>, Option<&Entry>) -> Result<Difference>,
    ) -> Box<dyn Iterator<Item = Result<Difference>> + Send + 'a> {
        let settings = self.changes.settings.iter().map(move |settings| {
            let old = self.before.map(|org| &*org.settings);
            Difference::between(Party::new(ORGANIZATION, &settings.id), &settings.name, old, Some(settings))
        });
        let put = self
            .changes
            .put
            .iter()
            .map(move |new| difference(new, self.before.and_then(|org| org.get(&new.key())).as_ref(), Some(new)));
        Box::new(settings.chain(put).chain(self.removed().map(move |old| difference(&old, Some(&old), None))))
    }

    fn removed(self) -> impl Iterator<Item = Entry> + 'a {
        self.changes.removed.iter().filter_map(move |key| self.before?.get(key))
    }
}

fn difference(entry: &Entry, old: Option<&Entry>, new: Option<&Entry>) -> Result<Difference> {
    Difference::between(party_of(entry), entry.heading().1, old, new)
}

fn party_of(entry: &Entry) -> Party {
    Party::new(entry.kind().as_str(), &entry.key().id)
}
