//! What a use case asks the write path to do.

use async_trait::async_trait;

use super::{
    context::OrgContext,
    error::{Error, Result},
    side_effects::Succession,
};
use crate::{
    model::{
        Changes, Entry, Key, Kind,
        text::{self, quoted},
    },
    records::{AuditAction, AuditActor, Difference, Party},
    store::{StoreError, Writer},
};

pub struct Change {
    pub action: AuditAction,
    pub target: Party,
    /// For the audit log.
    pub summary: String,
    pub entries: Changes,
    pub effects: Vec<Box<dyn Effect>>,
    /// What the audit log shows of the effects. The differences of `entries` are added by the write path.
    pub details: Vec<Difference>,
    /// Who did it, where that is not the caller whose authority it uses.
    pub actor: Option<AuditActor>,
    /// For its review. An effect has to carry it out.
    pub succession: Option<Succession>,
    /// Sentences for its review.
    pub remarks: Vec<String>,
    /// A hash of what else its review has shown. If that moves, it is reviewed again.
    pub basis: u64,
}

/// A change to something that the organization file does not hold. It is written after the entries, so it can refer to
/// a new one, and before `Writer::cascade`, which may delete what it wrote for an entry that the same change ends.
#[async_trait]
pub trait Effect: Send + Sync {
    async fn write(&self, writer: &mut Writer<'_>) -> Result<(), StoreError>;

    /// Called once the transaction has been committed.
    fn committed(&self) {}
}

impl Change {
    pub fn new(action: AuditAction, target: Party, summary: String) -> Self {
        let (entries, effects, details, remarks) = Default::default();
        Self { action, target, summary, entries, effects, details, actor: None, succession: None, remarks, basis: 0 }
    }

    /// `done` is the first words of the summary, such as "Edited".
    pub fn about(entry: &Entry, action: AuditAction, done: &str) -> Self {
        let (kind, name) = (entry.kind(), entry.heading().1);
        Self::new(action, Party::new(kind.as_str(), &entry.key().id), format!("{done} the {} {name}", kind.noun()))
    }

    pub fn creating(context: &OrgContext, entry: Entry) -> Result<Self> {
        let key = entry.key();
        if context.snapshot().org.get(&key).is_some() {
            let message = format!("the {} {} already exists", key.kind.noun(), quoted(&key.id));
            return Err(Error::conflict_at("id", message));
        }
        Ok(Self::about(&entry, AuditAction::Create(key.kind), "Created").with_entries(Changes::putting([entry])))
    }

    pub fn updating(entry: Entry) -> Self {
        Self::about(&entry, AuditAction::Update(entry.kind()), "Edited").with_entries(Changes::putting([entry]))
    }

    pub fn with_entries(self, entries: Changes) -> Self {
        Self { entries, ..self }
    }

    pub fn with_effect(mut self, effect: impl Effect + 'static) -> Self {
        self.effects.push(Box::new(effect));
        self
    }

    pub fn with_effects(mut self, effects: impl IntoIterator<Item = Box<dyn Effect>>) -> Self {
        self.effects.extend(effects);
        self
    }

    pub fn with_detail(mut self, detail: Difference) -> Self {
        self.details.push(detail);
        self
    }
}

pub fn check_same_id(old: &str, new: &str) -> Result<()> {
    if old == new { Ok(()) } else { Err(Error::bad_field("id", "an id never changes")) }
}

/// An id made from `name` that no entry of this kind has.
pub fn unused_id(context: &OrgContext, kind: Kind, name: &str) -> String {
    unused_ids(context, kind, name).next().unwrap_or_default()
}

/// All such ids, for several new entries at once.
pub fn unused_ids(context: &OrgContext, kind: Kind, name: &str) -> impl Iterator<Item = String> {
    let stem = text::slug(name, kind.as_str());
    let ids = std::iter::once(stem.clone()).chain((2..).map(move |number| format!("{stem}-{number}")));
    ids.filter(move |id| context.snapshot().org.get(&Key::new(kind, id)).is_none())
}
