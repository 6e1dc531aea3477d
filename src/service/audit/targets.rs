//! Finding what someone means by a name, an email or an id, in order to ask what happened to it.

use super::{AuditService, log::check_may_read_audit};
use crate::{
    model::{Entry, Key, Kind, text},
    records::{AuditFilter, Party},
    service::core::{OrgContext, Result},
};

const MOST_SUGGESTED: usize = 10;

pub struct Target {
    pub party: Party,
    pub name: String,
    /// What tells it from others of that name: an email, an id, or that it is deleted.
    pub detail: String,
}

#[derive(Default)]
pub struct Targets {
    /// With exactly that id, email or name. Roles come first, then people.
    pub exact: Vec<Target>,
    /// Where there are none: a few whose name contains it.
    pub similar: Vec<Target>,
}

impl From<Entry> for Target {
    fn from(entry: Entry) -> Self {
        let key = entry.key();
        let detail = if let Entry::User(user) = &entry { user.email.clone() } else { key.id.to_string() };
        Self { party: Party::new(key.kind.as_str(), &key.id), name: entry.heading().1.to_owned(), detail }
    }
}

impl AuditService {
    /// `kind` may be empty.
    pub async fn targets(&self, context: &OrgContext, typed: &str, kind: &str) -> Result<Targets> {
        check_may_read_audit(context)?;
        if typed.is_empty() {
            return Ok(Targets::default());
        }
        let (org, wanted) = (&context.snapshot().org, text::sort_key(typed));
        let first = [Kind::Role, Kind::User, Kind::Team];
        let kinds = first.into_iter().chain(Kind::ALL.iter().copied().filter(|kind| !first.contains(kind)));
        let kinds: Vec<Kind> = kinds.filter(|known| ["", known.as_str()].contains(&kind)).collect();
        let with_id = |kind: Kind| match kind {
            Kind::User => org.get(&Key::new(kind, &context.user(typed).ok()?.id)),
            _ => org.get(&Key::new(kind, typed)),
        };
        let mut found = Targets::default();
        for known in kinds {
            let by_id = with_id(known);
            // A link names the kind and the id, and so means one thing.
            if by_id.is_none() || kind.is_empty() {
                for entry in org.entries(known).filter(|entry| Some(entry.key()) != by_id.as_ref().map(Entry::key)) {
                    match text::sort_key(entry.heading().1) {
                        name if name == wanted && found.exact.len() < MOST_SUGGESTED => found.exact.push(entry.into()),
                        name if name.contains(&wanted) && found.similar.len() < MOST_SUGGESTED => {
                            found.similar.push(entry.into());
                        }
                        _ => {}
                    }
                }
            }
            let at = found.exact.iter().position(|it| it.party.kind == known.as_str()).unwrap_or(found.exact.len());
            found.exact.splice(at..at, by_id.map(Target::from));
        }
        if found.exact.is_empty() || kind.is_empty() {
            let mut former = self.former_targets(context, typed).await?;
            let is_new = |party: &Party| found.exact.iter().all(|known| known.party != *party);
            former.retain(|Target { party, .. }| ["", &party.kind].contains(&kind) && is_new(party));
            found.exact.extend(former);
        }
        found.similar.retain(|_| found.exact.is_empty());
        Ok(found)
    }

    async fn former_targets(&self, context: &OrgContext, typed: &str) -> Result<Vec<Target>> {
        let (store, org) = (&self.core.store, &context.caller.org);
        let removed = if typed.contains('@') { store.removed_user_with_email(org, typed).await? } else { None };
        let former = match removed {
            Some(id) => vec![(Party::user(&id), typed.to_owned())],
            None => store.once_named(org, typed).await?,
        };
        let target = |(party, name): (Party, String)| {
            let now = Kind::parse(&party.kind).and_then(|kind| context.snapshot().org.get(&Key::new(kind, &party.id)));
            match now {
                Some(entry) => Target { detail: format!("formerly {name}"), ..entry.into() },
                None => Target { party, name, detail: "deleted".to_owned() },
            }
        };
        Ok(former.into_iter().map(target).collect())
    }

    /// Turns the names and emails in a filter into ids. An id that several kinds have, and no kind, finds them all.
    ///
    /// An id that the log has wins over a name, or a member could hide someone's entries by taking their id as a name.
    pub(super) async fn with_ids(&self, context: &OrgContext, mut filter: AuditFilter) -> Result<AuditFilter> {
        let by_actor = AuditFilter { actor_id: filter.actor_id.clone(), ..AuditFilter::default() };
        if let Some(actor) = context.user_called("actor", &filter.actor_id)? {
            if *actor.id != *filter.actor_id && !self.has_any(context, &by_actor).await? {
                filter.actor_id = actor.id.to_string();
            }
        } else if filter.actor_id.contains('@') {
            let removed = self.core.store.removed_user_with_email(&context.caller.org, &filter.actor_id).await?;
            filter.actor_id = removed.unwrap_or(filter.actor_id);
        }
        let (target_id, target_kind) = (filter.target_id.clone(), filter.target_kind.clone());
        let by_target = AuditFilter { target_id, target_kind, ..AuditFilter::default() };
        if !filter.target_id.is_empty()
            && !self.has_any(context, &by_target).await?
            && let Some(Target { party, .. }) =
                self.targets(context, &filter.target_id, &filter.target_kind).await?.exact.into_iter().next()
        {
            (filter.target_kind, filter.target_id) = (party.kind, party.id);
        }
        Ok(filter)
    }

    async fn has_any(&self, context: &OrgContext, filter: &AuditFilter) -> Result<bool> {
        Ok(!self.core.store.audit_entries(&context.caller.org, filter, None, 1).await?.is_empty())
    }
}
