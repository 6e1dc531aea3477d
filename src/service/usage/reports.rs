//! Reading usage: one user's, a month's, and the live leases.

use std::sync::Arc;

use futures_util::{Stream, StreamExt, stream};

use crate::{
    formats::sheet,
    model::{text::quoted, *},
    resolve::usage::UsageTotals,
    service::{Error, OrgContext, Result, Service, authority::allow_if},
    store::{leases::Lease, usage::EVERYONE},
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
    /// As it is now, also for a past month.
    pub cap: Cap,
}

impl Spender {
    /// Of their cap, where 1 is all of it.
    pub fn share(&self) -> Option<f64> {
        let Cap::Limited(cap) = self.cap else { return None };
        Some(self.totals.credits_used as f64 / cap.max(1) as f64)
    }
}

impl OrgContext {
    pub fn check_may_read_usage(&self) -> Result<()> {
        allow_if(self.authority().may_view_usage(), || {
            "usage needs the capability `analytics` or the permission `usage.view.org`".to_owned()
        })
    }

    /// The billing month with this name, or the present one for no name.
    pub fn month(&self, name: &str) -> Result<Month> {
        let billing_day = self.settings().billing_day;
        let month = if name.is_empty() {
            Some(Month::containing(self.now, billing_day))
        } else {
            Month::named(name, billing_day)
        };
        month.ok_or_else(|| Error::bad_field("month", format!("{} is not a month such as `2030-01`", quoted(name))))
    }
}

impl Service {
    /// Everyone may read their own.
    pub async fn usage_of(&self, context: &OrgContext, handle: &str) -> Result<UserUsage> {
        if !context.user(handle).is_ok_and(|user| context.authority().is(user)) {
            context.check_may_read_usage()?;
        }
        let month = context.month("")?;
        let org = &context.caller.org;
        let totals = self.store.totals(org, &context.user(handle)?.id, month, context.now).await?;
        let everyone = self.store.totals(org, EVERYONE, month, context.now).await?;
        let taken = Cap::Limited(everyone.credits_used + everyone.credits_reserved);
        Ok(UserUsage {
            totals,
            month,
            is_ceiling_reached: context.settings().limits.monthly_credits.is_some_and(|ceiling| taken >= ceiling),
        })
    }

    pub async fn month_report(&self, context: &OrgContext, month: &str) -> Result<MonthReport> {
        context.check_may_read_usage()?;
        let (org, month) = (&context.caller.org, context.month(month)?);
        let by_day = self.store.credits_by_day(org, month).await?;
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
        let totals_by_user = self.store.all_totals(org, month, context.now).await?.into_iter();
        let mut spenders: Vec<Spender> =
            totals_by_user.filter(|(_, totals)| totals.credits_used > 0).map(spender).collect();
        spenders.sort_by(|a, b| {
            let by_share = b.share().unwrap_or(-1.0).total_cmp(&a.share().unwrap_or(-1.0));
            by_share.then(b.totals.credits_used.cmp(&a.totals.credits_used)).then(a.id.cmp(&b.id))
        });
        let mut total = self.store.totals(org, EVERYONE, month, context.now).await?;
        if month != context.month("")? {
            total = UsageTotals { credits_used: total.credits_used, ..UsageTotals::default() };
        }
        Ok(MonthReport {
            month,
            days: month.days().map(|day| (day, by_day.get(&day).copied().unwrap_or(0))).collect(),
            total,
            spenders,
        })
    }

    /// From the present one back to the first that has any usage.
    pub async fn months_of_usage(&self, context: &OrgContext) -> Result<Vec<Month>> {
        context.check_may_read_usage()?;
        let first = self.store.first_day_of_usage(&context.caller.org).await?;
        let earlier = |month: &Month| {
            first.is_some_and(|first| first < month.first).then(|| month.previous(context.settings().billing_day))
        };
        Ok(std::iter::successors(Some(context.month("")?), earlier).collect())
    }

    /// Oldest first, each with its user unless they have been removed.
    pub async fn live_leases(&self, context: &OrgContext) -> Result<Vec<(Lease, Option<Arc<User>>)>> {
        context.check_may_read_usage()?;
        let leases = self.store.live_leases(&context.caller.org, context.now).await?.into_iter();
        Ok(leases
            .map(|lease| (context.snapshot().org.users.get(&lease.user).cloned(), lease))
            .map(|(user, lease)| (lease, user))
            .collect())
    }

    /// A row for each user and day, read a day at a time.
    pub fn usage_csv(&self, context: &OrgContext, month: &str) -> Result<impl Stream<Item = Result<Vec<u8>>> + use<>> {
        context.check_may_read_usage()?;
        let (month, service, context) = (context.month(month)?, self.clone(), context.clone());
        let heading = sheet::to_csv([["Day (UTC)", "User id", "Email", "Name", "Credits"].map(str::to_owned).into()]);
        let days = stream::iter(month.days()).then(move |day| service.clone().csv_of_day(context.clone(), day));
        Ok(stream::iter([heading.map_err(Error::internal)]).chain(days))
    }

    /// By [`CapKind`]: how many of a role's holders use more than their cap would be with the role as `proposed`.
    ///
    /// It is only a count, so those who may view roles get it without being able to read usage.
    pub async fn holders_over_caps(&self, context: &OrgContext, proposed: &Role) -> Result<Vec<usize>> {
        let role = Role { limits: proposed.limits, ..Role::clone(context.role(&proposed.id)?) };
        let totals_by_user = self.store.all_totals(&context.caller.org, context.month("")?, context.now).await?;
        let snapshot = context.snapshot().with(&Changes::putting([role]));
        let in_use =
            totals_by_user.iter().filter_map(|(id, totals)| Some((snapshot.access_of(id, context.now)?, totals)));
        let holders: Vec<_> = in_use
            .filter(|(access, _)| access.user().active && access.roles().any(|role| role.id == proposed.id))
            .collect();
        let over = |kind: &CapKind| {
            holders.iter().filter(|(access, totals)| Cap::Limited(totals.in_use(*kind)) > access.cap(*kind)).count()
        };
        Ok(CapKind::ALL.iter().map(over).collect())
    }

    async fn csv_of_day(self, context: OrgContext, day: Day) -> Result<Vec<u8>> {
        let row = |(id, credits): (String, i64)| {
            let (email, name) = context
                .snapshot()
                .org
                .users
                .get(&id)
                .map(|user| (user.email.clone(), user.name.clone()))
                .unwrap_or_default();
            vec![day.date().to_string(), id, email, name, credits.to_string()]
        };
        sheet::more_csv(self.store.credits_on(&context.caller.org, day).await?.into_iter().map(row))
            .map_err(Error::internal)
    }
}
