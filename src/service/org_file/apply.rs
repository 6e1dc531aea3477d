//! Making the store match an organization file.

use super::OrgFileService;
use crate::{
    clock,
    model::{
        file::OrgFile,
        text::{count, quoted},
        *,
    },
    records::{AuditAction, AuditActor, NewAuditEntry, ORGANIZATION, Party},
    resolve::Snapshot,
    service::core::{Authority, Differences, Effect, HAS_CHILDREN, Preview, Result, RevisionWrite, SideEffects},
    store::{Connection, Lane, OrgState, children, organizations, setup_links},
};

#[derive(Clone, Copy, Default)]
pub struct ApplyOptions {
    pub dry_run: bool,
    pub prune: bool,
    /// For the demo, which has a past: when the audit log says that a new organization was made.
    pub made_at: Option<jiff::Timestamp>,
}

pub struct Applied {
    before: Option<Organization>,
    changes: Changes,
    pub warnings: Vec<String>,
    /// Only for a dry run.
    pub preview: Option<Preview>,
}

impl Applied {
    pub fn changes_role_mode(&self) -> bool {
        let both = self.before.as_ref().zip(self.changes.settings.as_ref());
        both.is_some_and(|(before, after)| before.settings.role_mode != after.role_mode)
    }

    pub fn differences(&self) -> Differences<'_> {
        Differences { before: self.before.as_ref(), changes: &self.changes }
    }
}

/// A file's checked changes, ready to be written.
pub struct PreparedFile {
    before: Option<Organization>,
    /// `before` with its indexes, or an empty organization.
    base: Snapshot,
    after: Organization,
    changes: Changes,
    revision: i64,
    audit: NewAuditEntry,
}

impl OrgFileService {
    /// All or nothing. Only the operator applies a file.
    pub async fn apply(&self, file: &OrgFile, options: ApplyOptions) -> Result<Applied> {
        let store = &self.core.store;
        let current = store.fresh(file.id()).await?;
        let mut prepared =
            PreparedFile::new(&mut *store.reader().await?, current.as_deref(), file, options.prune).await?;
        let side_effects = match &current {
            Some(state) => {
                let (dependents, changes) = (&self.core.dependents(file.id()).await?, &prepared.changes);
                let (authority, now) = (Authority::Operator, prepared.audit.at);
                SideEffects { state, dependents, changes, succession: None, authority, now }.sentences()
            }
            None => Vec::new(),
        };
        let side_effects = [side_effects, self.core.doubts_in(&prepared.after, &prepared.changes).await?].concat();
        if !options.dry_run && !prepared.changes.is_empty() {
            let mut transaction = store.begin_write(Lane::Change(file.id().clone())).await?;
            organizations::reserve(&mut transaction, file.id()).await?;
            let locked = self.core.lock(&mut transaction, file.id()).await?;
            if locked.as_ref().map(|state| state.head) != current.as_ref().map(|state| state.head) {
                prepared = PreparedFile::new(&mut transaction, locked.as_deref(), file, options.prune).await?;
            }
            if !prepared.changes.is_empty() {
                // A setup link is for an empty store only.
                setup_links::take_all(&mut transaction).await?;
                prepared.audit.at = options.made_at.filter(|_| locked.is_none()).unwrap_or(prepared.audit.at);
                prepared.record(&mut transaction, &[]).await?;
                transaction.commit().await?;
            }
        }
        let PreparedFile { before, base, after, changes, audit, .. } = prepared;
        let mut preview = options.dry_run.then(|| {
            let impact = base.impact(&base.reindexed(after.clone(), &changes), &changes, audit.at);
            Preview { side_effects: side_effects.clone(), ..Preview::from(impact) }
        });
        if let Some(preview) = &mut preview {
            preview.lost_in_use = self.core.lost_in_use(file.id(), &preview.impact, audit.at).await?;
        }
        Ok(Applied { warnings: [warnings(&after), side_effects].concat(), before, changes, preview })
    }
}

impl PreparedFile {
    pub(in crate::service) async fn new(
        connection: &mut Connection,
        current: Option<&OrgState>,
        file: &OrgFile,
        prune: bool,
    ) -> Result<Self> {
        let now = clock::now();
        let before = current.map(|state| &state.snapshot);
        let outcome = Snapshot::validate_file(before, file, prune, now);

        let mut problems = outcome.as_ref().err().cloned().unwrap_or_else(Problems::none);
        if let Some(parent) = file.parent().filter(|_| current.is_none())
            && (validate::values::id(&parent).is_err() || !organizations::exists(connection, &parent).await?)
        {
            let place = Place::new(Origin::Settings).field("parent");
            problems
                .bad_value(place, format!("unknown organization {}: apply the parent's file first", quoted(&parent)));
        }
        if let Ok((_, after, _)) = &outcome {
            let (place, settings) = (Place::new(Origin::Settings), &after.settings);
            if let Some(parent) =
                settings.parent.as_ref().filter(|parent| current.is_none() && validate::values::id(parent).is_ok())
                && children::is_managed(connection, parent).await?
            {
                problems.conflict(
                    place.field("parent"),
                    format!("{} is a managed child, and so has no children", quoted(parent)),
                );
            }
            if settings.managed && children::has_any(connection, &settings.id, false).await? {
                problems.conflict(place.field("managed"), HAS_CHILDREN);
            }
        }
        problems.into_result()?;

        let (base, after, changes) = outcome?;
        let before = before.map(|snapshot| snapshot.org.clone());
        let differences = Differences { before: before.as_ref(), changes: &changes }.count();
        let summary = format!("Applied an organization file with {}", count(differences, "change"));
        let target = Party::new(ORGANIZATION, file.id());
        let audit = NewAuditEntry::event(now, AuditActor::operator(), AuditAction::OrganizationApply, target, summary);
        Ok(Self { before, base, after, changes, revision: current.map_or(0, |state| state.head.revision) + 1, audit })
    }

    pub(in crate::service) fn settings(&self) -> &Settings {
        &self.after.settings
    }

    /// For a new organization that a person creates, and not the operator.
    pub(in crate::service) fn attribute_creation_to(&mut self, actor: AuditActor) {
        let audit = &mut self.audit;
        audit.actor = actor;
        audit.action = AuditAction::OrganizationCreate;
        audit.summary = format!("Created the organization {}", self.after.settings.name);
    }

    pub(in crate::service) async fn record(
        &self,
        connection: &mut Connection,
        effects: &[Box<dyn Effect>],
    ) -> Result<()> {
        let (before, settings) = (self.before.as_ref(), &*self.after.settings);
        RevisionWrite { number: self.revision, before, settings, entries: &self.changes, effects, audit: &self.audit }
            .write(connection)
            .await
            .map(drop)
    }
}

/// A file may keep enterprise roles on the `pro` plan, since the export of a downgraded organization has them.
fn warnings(org: &Organization) -> Vec<String> {
    let unavailable = OrgRole::ALL.iter().filter(|role| !role.is_available_on(org.settings.plan));
    let warning = |role: &OrgRole| {
        let holders =
            text::list(org.users.iter().filter(|user| user.org_roles.contains(role)).map(|user| quoted(&user.id)));
        (!holders.is_empty())
            .then(|| format!("`{}` gives nothing on the `pro` plan, and is held by {holders}", role.as_str()))
    };
    unavailable.filter_map(warning).collect()
}
