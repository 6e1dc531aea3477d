//! The record of use, and shrinking access by it.

mod shrinking;

use std::sync::Arc;

use compact_str::CompactString;
use foldhash::HashMap;

pub use self::shrinking::DEFAULT_DAYS;
use crate::{
    clock,
    model::{Assignment, Day, ResourceType, Role, UserId},
    resolve::{
        Question, Subject,
        uses::{DAYS_KEPT, Period, Recording},
    },
    service::{
        access,
        core::{Authority, Core, OrgContext, Result, allow_if},
    },
};

#[derive(Clone)]
pub struct UseService {
    core: Arc<Core>,
}

/// How many of a role's holders have used each thing.
pub struct HolderUses {
    pub recording: Recording,
    /// By the resource's type and id.
    pub counts: HashMap<(CompactString, CompactString), usize>,
    /// `None` until enough has been recorded.
    pub period: Option<Period>,
}

impl HolderUses {
    /// `None` where no use has been recorded, and that says nothing.
    pub fn count(&self, context: &OrgContext, resource_type: ResourceType, id: &str) -> Option<usize> {
        let is_covered =
            || self.period.as_ref().is_some_and(|it| it.covers(context.snapshot(), resource_type.as_str(), id));
        self.counts.get(&(resource_type.as_str().into(), id.into())).copied().or_else(|| is_covered().then_some(0))
    }
}

impl UseService {
    pub(super) fn new(core: &Arc<Core>) -> Self {
        Self { core: Arc::clone(core) }
    }

    /// For an evaluation that was allowed, and is no probe. Only a host's are uses.
    pub fn note_allowed(&self, context: &OrgContext, question: &Question<'_>) {
        if let Subject::User(handle) = question.subject
            && context.authority().is_host()
            && let Some(member) = context.snapshot().member(handle)
        {
            let what = [question.resource_type, question.resource_id, question.action];
            self.core.record_use(context, &member.user.id, what, false);
        }
    }

    pub async fn recording(&self, context: &OrgContext) -> Result<Recording> {
        access::for_roles(context)?;
        Ok(self.core.store.recording(&context.caller.org).await?)
    }

    /// In the last `days` days. No `types` stands for all.
    pub async fn by_holders(
        &self,
        context: &OrgContext,
        role: &str,
        days: u32,
        types: &[ResourceType],
    ) -> Result<HolderUses> {
        let (role, store, org) = (access::visible_role(context, role)?, &self.core.store, &context.caller.org);
        shrinking::check_days(days)?;
        let recording = store.recording(org).await?;
        let mut found =
            HolderUses { period: recording.period(Day::of(context.now), days), recording, counts: HashMap::default() };
        if found.recording.since().is_some() {
            let first = Day::of(context.now).before(days);
            for some in self.holders_since(context, role, first).await?.chunks(4_096) {
                let uses = store.uses(org, some, first, types).await?;
                uses.users_by_resource()
                    .into_iter()
                    .for_each(|(it, users)| *found.counts.entry(it).or_default() += users);
            }
        }
        Ok(found)
    }

    /// With those who have held it on any day from `first` on, since most use of a role that is granted for days is theirs.
    async fn holders_since<'a>(&self, context: &'a OrgContext, role: &Role, first: Day) -> Result<Vec<&'a str>> {
        let (users, mut all) = (&context.snapshot().org.users, holders(context, role));
        let former = self.core.store.holders_changed_since(&context.caller.org, &role.id, first.start()).await?;
        all.extend(former.iter().filter_map(|id| Some(&*users.get(id)?.id)));
        // A grant that has ended stays with its user.
        let has_ended =
            |held: &Assignment| held.role == role.id && held.expires_at.is_some_and(|end| end >= first.start());
        all.extend(users.iter().filter(|user| user.roles.iter().any(has_ended)).map(|user| &*user.id));
        all.sort_unstable();
        all.dedup();
        Ok(all)
    }

    /// For the demo, which has a past. Each use is a user, what they used, and when.
    pub async fn add_past<'a>(
        &self,
        context: &OrgContext,
        uses: impl Iterator<Item = (&'a UserId, [&'a str; 3], Day)>,
    ) -> Result<()> {
        allow_if(matches!(context.authority(), Authority::Operator), || "only the operator adds past uses".to_owned())?;
        uses.for_each(|(user, what, day)| self.core.store.record_use(&context.caller.org, user, what, day, false));
        self.flush().await
    }

    pub(in crate::service) async fn flush(&self) -> Result<()> {
        Ok(self.core.store.write_uses().await?)
    }

    pub(in crate::service) async fn delete_expired(&self) -> Result<()> {
        Ok(self.core.store.forget_uses_before(Day::of(clock::now()).before(DAYS_KEPT)).await?)
    }
}

fn holders<'a>(context: &'a OrgContext, role: &Role) -> Vec<&'a str> {
    context.snapshot().holders(&role.id, context.now).iter().map(|member| &*member.user.id).collect()
}
