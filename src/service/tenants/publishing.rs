//! Publishing to the managed children. A request only starts it: a job goes through them, so it outlasts a restart.

use std::time::{Duration, Instant};

use async_trait::async_trait;
use serde_json::json;

use super::{TenantService, content::Content, listing::check_may_list, plan};
use crate::{
    clock,
    model::{text::count, *},
    records::{AuditAction, AuditActor, Difference, ORGANIZATION, Party, Publication, PublicationOutcome},
    service::core::{
        Caller, Change, Dependents, Effect, Error, JobSignal, OrgContext, Preview, Result, allow_if, validate_changes,
    },
    store::{
        StoreError, Writer,
        children::{ChildQuery, ChildrenFrom},
        publications::RunningPublication,
    },
};

/// Of one parent's in a round, so that two parents take turns.
const CHILDREN_AT_ONCE: usize = 50;
const MOST_CONFLICTS: usize = 100;
/// Whoever starts a publication is answered after this, even if it is still running.
const LONGEST_WAIT: Duration = Duration::from_secs(20);

/// What a publication would do in one child.
pub struct ChildPreview {
    pub id: OrgId,
    pub name: String,
    /// How many of its entries would change.
    pub entries: usize,
    pub outcome: PublicationOutcome,
    /// `None` with an error.
    pub preview: Option<Preview>,
}

pub fn check_may_publish(context: &OrgContext) -> Result<()> {
    allow_if(context.authority().runs_children(), || "publishing needs an Admin or a `host` token".to_owned())?;
    allow_if(!context.settings().managed, || "a managed child has no children to publish to".to_owned())
}

impl TenantService {
    /// The latest, if there has been one.
    pub async fn publication(&self, context: &OrgContext) -> Result<Option<Publication>> {
        check_may_list(context)?;
        Ok(self.core.store.publication(&context.caller.org).await?)
    }

    pub async fn publish(&self, context: &OrgContext) -> Result<Publication> {
        let plan = |context: &OrgContext| {
            check_may_publish(context)?;
            let (content, target) =
                (Content::of(&context.snapshot().org), Party::new(ORGANIZATION, &context.caller.org));
            let templates =
                Vec::from_iter(content.entries.iter().filter(|it| it.kind() == Kind::Role).map(|it| it.heading().0));
            let catalog = content.entries.len() - templates.len();
            let summary =
                format!("Published {} and {}", count(catalog, "catalog entry"), count(templates.len(), "template"));
            let told = json!({"catalog_entries": catalog, "templates": templates});
            let detail = Difference::created(Party::new("publication", &context.caller.org), "Publication", told);
            let AuditActor { party, name, .. } = context.actor_from_parent();
            let publisher = json!([party.kind, party.id, name, context.caller.reason]).to_string();
            let start = Start { publisher, content: content.to_json()?, signal: self.publishing_signal.clone() };
            Ok((
                Change::new(AuditAction::OrganizationPublish, target, summary).with_detail(detail).with_effect(start),
                (),
            ))
        };
        self.core.write(&context.caller, plan).await?;
        let start = Instant::now();
        loop {
            let is_running = self.core.store.is_publishing(&context.caller.org).await?;
            if !is_running || start.elapsed() > LONGEST_WAIT {
                return self.publication(context).await?.ok_or_else(|| Error::internal("a publication is missing"));
            }
            self.publishing_signal.wait_for_round().await;
        }
    }

    /// For the first `limit` managed children after the id `after`. `keep` takes what is wanted of each, since a preview
    /// holds a copy of its child. Also returns how many there are in all.
    pub async fn preview_publication<T>(
        &self,
        context: &OrgContext,
        (after, limit): (&str, usize),
        keep: impl Fn(ChildPreview) -> T,
    ) -> Result<(Vec<T>, usize)> {
        check_may_publish(context)?;
        let (parent, mut kept) = (&context.snapshot().org, Vec::new());
        let query = ChildQuery {
            parent: &context.caller.org,
            only_managed: true,
            search: "",
            start: ChildrenFrom::Id(after),
            limit,
        };
        let ((children, total), content) = (self.core.store.children(&query).await?, Content::of(parent));
        for Settings { id, name, .. } in children {
            let child = match self.core.context(Caller::system(id.clone())).await {
                Err(Error::NotFound(_)) => continue,
                child => child?,
            };
            let (change, outcome) = change_in(&child, &content, parent, &self.dependents_for(&child, &content).await?);
            let preview = match outcome.error {
                None => Some(self.core.preview(&child, &change).await?),
                Some(_) => None,
            };
            let entries = change.entries.put.len() + change.entries.removed.len();
            kept.push(keep(ChildPreview { id, name, entries, outcome, preview }));
        }
        Ok((kept, total))
    }

    pub(in crate::service) async fn go_on_publishing(&self) -> Result<()> {
        let mut outcome = Ok(());
        for publication in self.core.store.running_publications().await? {
            outcome = outcome.and(self.publish_to_some(&publication).await);
        }
        outcome
    }

    async fn publish_to_some(&self, publication: &RunningPublication) -> Result<()> {
        let behind = self.core.store.children_behind(publication, CHILDREN_AT_ONCE).await?;
        let (content, mut outcome) = (Content::from_json(&publication.content)?, Ok(()));
        for child in &behind {
            outcome = outcome.and(unless_deleted(self.publish_to(child, publication, &content).await));
        }
        outcome?;
        if behind.len() < CHILDREN_AT_ONCE {
            self.core.store.finish_publication(publication, clock::now()).await?;
        } else {
            self.publishing_signal.wake();
        }
        Ok(())
    }

    /// The child's change and the note that it has been made are one transaction.
    async fn publish_to(&self, child: &OrgId, publication: &RunningPublication, content: &Content) -> Result<()> {
        let (kind, id, name, reason): (String, String, String, Option<String>) =
            serde_json::from_str(&publication.publisher)?;
        let mut write = self.core.begin(&Caller { reason, ..Caller::system(child.clone()) }).await?;
        write.writer().note_blocks_followed().await?;
        let Some(parent) = self.core.parent_of(&write.context).await? else { return Ok(()) };
        let dependents = self.dependents_for(&write.context, content).await?;
        let (mut change, outcome) = change_in(&write.context, content, &parent.snapshot.org, &dependents);
        change.actor = Some(AuditActor { party: Party::new(&kind, &id), name, address: None });
        match write.writer().note_publication(publication.number, &outcome).await? {
            true => self.core.commit(write, change).await,
            false => Ok(()),
        }
    }

    /// They matter only where a role is withdrawn.
    async fn dependents_for(&self, child: &OrgContext, content: &Content) -> Result<Dependents> {
        match plan::withdrawn_roles(&child.snapshot().org, content).is_empty() {
            true => Ok(Dependents::default()),
            false => self.core.dependents(&child.caller.org).await,
        }
    }

    /// Blocks need no publication.
    pub(in crate::service) async fn follow_blocks(&self) -> Result<()> {
        let mut outcome = Ok(());
        for child in self.core.store.children_lacking_blocks().await? {
            outcome = outcome.and(unless_deleted(self.bring_blocks_to(child).await));
        }
        outcome
    }

    async fn bring_blocks_to(&self, child: OrgId) -> Result<()> {
        let mut write = self.core.begin(&Caller::system(child)).await?;
        write.writer().note_blocks_followed().await?;
        let parent = self.core.parent_of(&write.context).await?.filter(|_| write.context.settings().managed);
        let Some(parent) = parent else { return write.commit_rows().await };
        let (child, parent) = (&write.context.snapshot().org, &parent.snapshot.org);
        let summary = format!("Followed what {} blocks for everyone", parent.settings.name);
        let change =
            Change::new(AuditAction::OrganizationFollowBlocks, Party::new(ORGANIZATION, &child.settings.id), summary);
        let entries = with_blocks(child, parent, Changes::default());
        self.core.commit(write, change.with_entries(entries)).await
    }
}

fn unless_deleted(outcome: Result<()>) -> Result<()> {
    if matches!(outcome, Err(Error::NotFound(_))) { Ok(()) } else { outcome }
}

fn with_blocks(child: &Organization, parent: &Organization, mut changes: Changes) -> Changes {
    let after = child.with(&changes);
    let settings = Settings { parent_blocks: plan::blocks(&after, parent), ..Settings::clone(&after.settings) };
    changes.settings = Some(settings).filter(|settings| *settings != *child.settings);
    changes
}

/// A child that the publication would leave invalid gets only the blocks.
fn change_in(
    context: &OrgContext,
    content: &Content,
    parent: &Organization,
    dependents: &Dependents,
) -> (Change, PublicationOutcome) {
    let child = &context.snapshot().org;
    let (changes, mut conflicts) = plan::publication(child, content, &|role| dependents.promises(role));
    conflicts.truncate(MOST_CONFLICTS);
    let (changes, outcome) = match validate_changes(context, &changes) {
        Ok(_) => (changes, PublicationOutcome { conflicts, error: None }),
        Err(error) => (
            Changes::default(),
            PublicationOutcome { conflicts: Vec::new(), error: error.to_string().lines().next().map(str::to_owned) },
        ),
    };
    let size = count(changes.put.len() + changes.removed.len(), "change");
    let summary = format!("Took in a publication of {} with {size}", parent.settings.name);
    let change = Change::new(AuditAction::OrganizationPublish, Party::new(ORGANIZATION, &child.settings.id), summary);
    (change.with_entries(with_blocks(child, parent, changes)), outcome)
}

struct Start {
    publisher: String,
    content: String,
    signal: std::sync::Arc<JobSignal>,
}

#[async_trait]
impl Effect for Start {
    async fn write(&self, writer: &mut Writer<'_>) -> Result<(), StoreError> {
        writer.start_publication(&self.publisher, &self.content, clock::now()).await
    }

    fn committed(&self) {
        self.signal.wake();
    }
}
