//! A `PUT` or a `PATCH`, read as far as it can be.

use super::{
    Document, Faults, Result,
    attributes::{GROUP, Kind, MEMBERS},
    field,
    members::MemberEdit,
    patch::{self, Operation, Verb},
    values,
};

pub struct Edit {
    kind: &'static Kind,
    /// What replaces the stored attributes, before any operations.
    whole: Option<Document>,
    operations: Vec<Operation>,
    pub members: MemberEdit,
    faults: Faults,
}

impl Edit {
    /// A resource that cannot be read whole is taken as a patch of each of its attributes.
    pub fn from_put(kind: &'static Kind, sent: &Document) -> Self {
        let (mut attributes, mut faults) = (sent.clone(), Faults::default());
        attributes.retain(|name, _| !name.eq_ignore_ascii_case(MEMBERS));
        // Without `members`, as when Okta renames a group, they are unchanged.
        let members = field(sent, MEMBERS).filter(|_| kind.name == GROUP.name);
        let members = members.map(|members| MemberEdit::whole(members, &mut faults)).unwrap_or_default();
        let whole = values::document(kind, &attributes).and_then(|whole| values::check_size(&whole).map(|()| whole));
        let whole = faults.note(whole);
        let operations = match whole {
            Some(_) => Vec::new(),
            None => patch::for_each_attribute(kind, Verb::Replace, &attributes),
        };
        Self { kind, whole, operations, members, faults }
    }

    pub fn from_patch(kind: &'static Kind, sent: &Document) -> Result<Self> {
        let mut faults = Faults::default();
        let mut operations = patch::operations(kind, sent, &mut faults)?;
        let members = MemberEdit::taken_from_patch(&mut operations, &mut faults);
        Ok(Self { kind, whole: None, operations, members, faults })
    }

    /// Whether the last that it says of `active` is false.
    pub fn deactivates(&self) -> bool {
        let is_on_active = |it: &&Operation| it.verb != Verb::Remove && it.is_on("active");
        let patched = self.operations.iter().rfind(is_on_active).map(|operation| &operation.value);
        patched.or_else(|| self.whole.as_ref()?.get("active")).is_some_and(values::is_false)
    }

    /// The attributes afterwards, and all that was left out.
    pub fn apply(&self, stored: Document) -> Result<(Document, Faults)> {
        let mut faults = self.faults.clone();
        let document = patch::apply(self.kind, self.whole.clone().unwrap_or(stored), &self.operations, &mut faults)?;
        Ok((document, faults))
    }

    pub fn is_whole(&self) -> bool {
        self.whole.is_some()
    }

    /// For a new resource, which has nothing to fall back on.
    pub fn into_new(self) -> Result<(Document, MemberEdit)> {
        self.faults.check(false)?;
        Ok((self.whole.unwrap_or_default(), self.members))
    }
}
