//! Trimming a role to what its holders use, and revoking it from those who use nothing of it.

use std::collections::HashSet;

use super::{UseService, holders};
use crate::{
    model::{Changes, Day, Role, User, UserId, text},
    records::AuditAction,
    resolve::{
        check::RoleKind,
        revocation::Assigned,
        uses::{DAYS_KEPT, DAYS_NEEDED, Period},
    },
    service::{
        access,
        core::{Error, OrgContext, Result},
    },
};

pub const DEFAULT_DAYS: u32 = 90;

pub struct UnusedGrant<'a> {
    pub user: &'a User,
    /// What revoking it would take away, in words. Empty where their other roles give the same.
    pub takes: String,
    /// Before the period.
    pub last_used: Option<Day>,
}

pub fn check_days(days: u32) -> Result<()> {
    match days {
        DAYS_NEEDED..=DAYS_KEPT => Ok(()),
        _ => Err(Error::bad_field("days", format!("expected a whole number from {DAYS_NEEDED} to {DAYS_KEPT}"))),
    }
}

impl UseService {
    /// Fails until enough has been recorded.
    pub async fn period(&self, context: &OrgContext, days: u32) -> Result<Period> {
        let recording = self.recording(context).await?;
        check_days(days)?;
        recording.period(Day::of(context.now), days).ok_or_else(|| {
            let so_far = recording
                .since()
                .map_or("none has been yet".to_owned(), |day| format!("the record starts on {}", day.date()));
            Error::conflict(format!(
                "this needs {DAYS_NEEDED} days of recorded use that reach into the last {DAYS_NEEDED}, and {so_far}"
            ))
        })
    }

    /// The role without what nobody used in the period.
    pub async fn trimmed(&self, context: &OrgContext, role: &str, period: &Period) -> Result<Role> {
        let (role, snapshot) = (access::visible_role(context, role)?, context.snapshot());
        // Add-ons start from the default role, also for someone who does not hold it.
        let reached = match role.id == context.settings().default_role {
            true => snapshot.members().map(|member| &*member.user.id).collect(),
            false => self.holders_since(context, role, period.first).await?,
        };
        let uses = self.core.store.uses(&context.caller.org, &reached, period.first, &[]).await?;
        Ok(snapshot.trimmed(role, &uses, period, context.now))
    }

    pub async fn trim(&self, context: &OrgContext, role: &str, days: u32) -> Result<Role> {
        access::editable_role(context, role)?;
        let period = self.period(context, days).await?;
        let trimmed = self.trimmed(context, role, &period).await?;
        let summary = format!("Trimmed {} to what was used since {}", trimmed.name, period.first.date());
        self.write_as_planned(context, role, (AuditAction::RoleTrim, summary), Changes::putting([trimmed.clone()]))
            .await?;
        Ok(trimmed)
    }

    /// In order of name. Someone who got the role less than [`DAYS_NEEDED`] days ago is left out.
    pub async fn unused_grants<'a>(
        &self,
        context: &'a OrgContext,
        role: &str,
        period: &Period,
    ) -> Result<Vec<UnusedGrant<'a>>> {
        let (role, snapshot, mut found) = (access::visible_role(context, role)?, context.snapshot(), Vec::new());
        if role.id == context.settings().default_role {
            return Ok(found);
        }
        let (store, org, rights) = (&self.core.store, &context.caller.org, snapshot.catalog_rights());
        let revocations = snapshot.revocations(&rights, Some(period), context.now);
        let settled = Day::of(context.now).before(DAYS_NEEDED);
        for some in holders(context, role).chunks(4_096) {
            let (uses, grantings) = (store.uses(org, some, Day(0), &[]).await?, store.grantings(org, some).await?);
            for member in some.iter().filter_map(|id| snapshot.member(id)) {
                let revocation = revocations.of(member, Assigned::Role(&role.id), &uses);
                let granted = grantings.get(&member.user.id, RoleKind::Custom, &role.id);
                if revocation.is_unused() && granted.is_none_or(|it| Day::of(it.at) <= settled) {
                    let takes = revocations.in_words(&revocation.taken);
                    found.push(UnusedGrant { user: &member.user, takes, last_used: revocation.last_used });
                }
            }
        }
        Ok(found)
    }

    /// From all whose grant is unused, or from those of them in `only`. Returns how many they are.
    pub async fn revoke_unused(
        &self,
        context: &OrgContext,
        role: &str,
        days: u32,
        only: Option<&[UserId]>,
    ) -> Result<usize> {
        let (role, period) = (access::managed_role(context, role)?, self.period(context, days).await?);
        let chosen =
            only.map(|only| only.iter().map(|handle| Ok(&context.user(handle)?.id)).collect::<Result<HashSet<_>>>());
        let chosen = chosen.transpose().map_err(|unknown| Error::bad_field("users", unknown.to_string()))?;
        let unused = self.unused_grants(context, &role.id, &period).await?.into_iter().map(|grant| grant.user);
        let mut users: Vec<User> =
            unused.filter(|user| chosen.as_ref().is_none_or(|it| it.contains(&user.id))).cloned().collect();
        users.iter_mut().for_each(|user| user.unassign(&role.id));
        let (size, since) = (users.len(), period.first.date());
        let summary = format!("Revoked {} from {}, unused since {since}", role.name, text::count(size, "user"));
        self.write_as_planned(context, &role.id, (AuditAction::RoleRevoke, summary), Changes::putting(users)).await?;
        Ok(size)
    }

    /// These changes take too much reading to plan under the lock, so they are written only at the revision of `planned`.
    async fn write_as_planned(
        &self,
        planned: &OrgContext,
        role: &str,
        (action, summary): (AuditAction, String),
        entries: Changes,
    ) -> Result<()> {
        let checked = |context: &OrgContext| {
            let change = access::role_change(action, access::managed_role(context, role)?, summary.clone());
            match context.has_same_revision(planned) {
                true => Ok((change.with_entries(entries.clone()), ())),
                false => Err(Error::conflict(
                    "the organization changed while this was worked out, so nothing was saved: try again",
                )),
            }
        };
        self.core.write(&planned.caller, checked).await
    }
}
