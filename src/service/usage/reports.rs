//! Reading usage: one user's, a month's, and the live leases.

use std::sync::Arc;

use futures_util::{Stream, StreamExt, stream};

use super::UsageService;
use crate::{
    formats::sheet,
    model::{text::quoted, *},
    records::Lease,
    resolve::usage::UsageTotals,
    service::{
        access,
        core::{Error, OrgContext, Result, allow_if},
    },
    store::usage::EVERYONE,
};

pub struct UserUsage {
    pub totals: UsageTotals,
    pub month: Month,
    /// Whether all users together have left no credit under the organization's ceiling.
    pub is_ceiling_reached: bool,
}

pub struct MonthReport {
    pub month: Month,
    /// Every day of the month.
    pub days: Vec<(Day, u64)>,
    /// The organization's. Only the present month has live leases.
    pub total: UsageTotals,
    /// Nearest to their cap first; those without one come last, by what they spent.
    pub spenders: Vec<Spender>,
}

pub struct Spender {
    pub id: UserId,
    /// `None` once they have been removed.
    pub user: Option<Arc<User>>,
    pub totals: UsageTotals,
    /// Their present cap, also in a past month's report.
    pub cap: Cap,
}

impl Spender {
    /// The part of their cap that they have used, where 1 is all of it.
    fn share(&self) -> Option<f64> {
        let Cap::Limited(cap) = self.cap else { return None };
        Some(self.totals.credits_used as f64 / cap as f64)
    }
}

pub fn check_may_read_usage(context: &OrgContext) -> Result<()> {
    allow_if(context.authority().may_view_usage(), || {
        "usage needs the capability `analytics` or the permission `usage.view.org`".to_owned()
    })
}

/// The billing month with this name, or the present one for no name.
pub fn billing_month(context: &OrgContext, name: &str) -> Result<Month> {
    let billing_day = context.settings().billing_day;
    let month = if name.is_empty() {
        Some(Month::containing(context.now, billing_day))
    } else {
        Month::named(name, billing_day)
    };
    month.ok_or_else(|| Error::bad_field("month", format!("{} is not a month such as `2030-01`", quoted(name))))
}

impl UsageService {
    /// Everyone may read their own.
    pub async fn of_user(&self, context: &OrgContext, handle: &str) -> Result<UserUsage> {
        if !context.user(handle).is_ok_and(|user| context.authority().is(user)) {
            check_may_read_usage(context)?;
        }
        let month = billing_month(context, "")?;
        let org = &context.caller.org;
        let totals = self.core.store.totals(org, &context.user(handle)?.id, month, context.now).await?;
        let everyone = self.core.store.totals(org, EVERYONE, month, context.now).await?;
        let taken = Cap::Limited(everyone.credits_used + everyone.credits_reserved);
        Ok(UserUsage {
            totals,
            month,
            is_ceiling_reached: context.settings().limits.monthly_credits.is_some_and(|ceiling| taken >= ceiling),
        })
    }

    pub async fn month_report(&self, context: &OrgContext, month: &str) -> Result<MonthReport> {
        check_may_read_usage(context)?;
        let (org, month) = (&context.caller.org, billing_month(context, month)?);
        let by_day = self.core.store.credits_by_day(org, month).await?;
        let spender = |(id, totals): (UserId, UsageTotals)| {
            let user = context.snapshot().org.users.get(&id).cloned();
            let access = user.as_ref().and_then(|user| context.snapshot().access_of(&user.id, context.now));
            Spender {
                cap: access.map_or(Cap::Unlimited, |access| access.cap(CapKind::MonthlyCredits)),
                id,
                user,
                totals,
            }
        };
        let totals_by_user = self.core.store.all_totals(org, month, context.now).await?.into_iter();
        let mut spenders: Vec<Spender> =
            totals_by_user.filter(|(_, totals)| totals.credits_used > 0).map(spender).collect();
        spenders.sort_by(|a, b| {
            let by_share = b.share().unwrap_or(-1.0).total_cmp(&a.share().unwrap_or(-1.0));
            by_share.then(b.totals.credits_used.cmp(&a.totals.credits_used)).then(a.id.cmp(&b.id))
        });
        let mut total = self.core.store.totals(org, EVERYONE, month, context.now).await?;
        if month != billing_month(context, "")? {
            total = UsageTotals { credits_used: total.credits_used, ..UsageTotals::default() };
        }
        Ok(MonthReport {
            month,
            days: month.days().map(|day| (day, by_day.get(&day).copied().unwrap_or(0))).collect(),
            total,
            spenders,
        })
    }

    /// The largest first. What has no label is left out.
    pub async fn credits_by_label(&self, context: &OrgContext, month: &str) -> Result<Vec<(String, u64)>> {
        check_may_read_usage(context)?;
        Ok(self.core.store.credits_by_label(&context.caller.org, billing_month(context, month)?).await?)
    }

    /// From the present one back to the first that has any usage.
    pub async fn months(&self, context: &OrgContext) -> Result<Vec<Month>> {
        check_may_read_usage(context)?;
        let first = self.core.store.first_day_of_usage(&context.caller.org).await?;
        let earlier = |month: &Month| {
            first.is_some_and(|first| first < month.first).then(|| month.previous(context.settings().billing_day))
        };
        Ok(std::iter::successors(Some(billing_month(context, "")?), earlier).collect())
    }

    /// Oldest first, each with its user unless they have been removed.
    pub async fn live_leases(&self, context: &OrgContext) -> Result<Vec<(Lease, Option<Arc<User>>)>> {
        check_may_read_usage(context)?;
        let leases = self.core.store.live_leases(&context.caller.org, context.now).await?.into_iter();
        Ok(leases
            .map(|lease| (context.snapshot().org.users.get(&lease.user).cloned(), lease))
            .map(|(user, lease)| (lease, user))
            .collect())
    }

    /// A row for each day and each user whom `search` finds, read a day at a time.
    pub fn csv(
        &self,
        context: &OrgContext,
        month: &str,
        search: &str,
    ) -> Result<impl Stream<Item = Result<Vec<u8>>> + use<>> {
        check_may_read_usage(context)?;
        let (month, service, context) = (billing_month(context, month)?, self.clone(), context.clone());
        let heading = sheet::to_csv([["Day (UTC)", "User id", "Email", "Name", "Credits"].map(str::to_owned).into()]);
        let wanted = text::sort_key(search);
        let days = stream::iter(month.days())
            .then(move |day| service.clone().csv_of_day(context.clone(), day, wanted.clone()));
        Ok(stream::iter([heading.map_err(Error::internal)]).chain(days))
    }

    /// By [`CapKind`]: how many of a role's holders use more than their cap would be with the role as `proposed`.
    ///
    /// It is only a count, so those who may view roles get it without being able to read usage.
    pub async fn holders_over_caps(&self, context: &OrgContext, proposed: &Role) -> Result<Vec<usize>> {
        let role = Role { limits: proposed.limits, ..Role::clone(access::visible_role(context, &proposed.id)?) };
        let totals_by_user =
            self.core.store.all_totals(&context.caller.org, billing_month(context, "")?, context.now).await?;
        let snapshot = context.snapshot().with(&Changes::putting([role]));
        let in_use =
            totals_by_user.iter().filter_map(|(id, totals)| Some((snapshot.access_of(id, context.now)?, totals)));
        let holders: Vec<_> = in_use
            .filter(|(access, _)| access.is_active() && access.roles().any(|role| role.id == proposed.id))
            .collect();
        let over = |kind: &CapKind| {
            holders.iter().filter(|(access, totals)| Cap::Limited(totals.in_use(*kind)) > access.cap(*kind)).count()
        };
        Ok(CapKind::ALL.iter().map(over).collect())
    }

    async fn csv_of_day(self, context: OrgContext, day: Day, wanted: String) -> Result<Vec<u8>> {
        let row = |(id, credits): (String, i64)| {
            let (email, name) = context
                .snapshot()
                .org
                .users
                .get(&id)
                .map(|user| (user.email.clone(), user.name.clone()))
                .unwrap_or_default();
            let is_found =
                wanted.is_empty() || [&id, &email, &name].iter().any(|it| text::sort_key(it).contains(&wanted));
            is_found.then(|| vec![day.date().to_string(), id, email, name, credits.to_string()])
        };
        sheet::more_csv(self.core.store.credits_on(&context.caller.org, day).await?.into_iter().filter_map(row))
            .map_err(Error::internal)
    }
}
