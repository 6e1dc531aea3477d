//! Whether a lease or a charge fits under the caps, given what is in use.

use jiff::Timestamp;

use super::{Access, CapSource};
use crate::model::{text::grouped, *};

keywords! {
    LeaseKind {
        Run = "run",
        Agent = "agent",
    }
}

impl LeaseKind {
    fn cap(self) -> CapKind {
        match self {
            Self::Run => CapKind::ConcurrentRuns,
            Self::Agent => CapKind::ConcurrentAgents,
        }
    }
}

/// What one user, or the whole organization, has in use.
#[derive(Debug, Clone, Copy, Default)]
pub struct UsageTotals {
    /// Spent in this billing month.
    pub credits_used: u64,
    /// Held by live leases.
    pub credits_reserved: u64,
    /// Live leases, by [`LeaseKind`].
    pub leases: [u64; 2],
    /// By [`LeaseKind`]: when the first live lease runs out, unless it is renewed.
    pub first_end: [Option<Timestamp>; 2],
}

impl UsageTotals {
    pub fn in_use(&self, kind: CapKind) -> u64 {
        match kind {
            CapKind::ConcurrentRuns => self.leases[LeaseKind::Run as usize],
            CapKind::ConcurrentAgents => self.leases[LeaseKind::Agent as usize],
            CapKind::MonthlyCredits => self.credits_used,
        }
    }

    pub fn add_leases(&mut self, kind: LeaseKind, count: u64, credits: u64, first_end: Timestamp) {
        self.leases[kind as usize] += count;
        self.credits_reserved += credits;
        let end = &mut self.first_end[kind as usize];
        *end = Some(end.map_or(first_end, |end| end.min(first_end)));
    }

    pub fn remove_lease(&mut self, kind: LeaseKind, credits: u64) {
        self.leases[kind as usize] = self.leases[kind as usize].saturating_sub(1);
        self.credits_reserved = self.credits_reserved.saturating_sub(credits);
    }
}

keywords! {
    /// Whose use a cap counts.
    CapScope {
        User = "user",
        Organization = "organization",
    }
}

/// The cap that a request does not fit under.
#[derive(Debug, Clone)]
pub struct CapExceeded {
    pub kind: CapKind,
    pub limit: u64,
    pub used: u64,
    /// Credits that live leases hold. Zero for the other caps.
    pub reserved: u64,
    pub requested: u64,
    pub scope: CapScope,
    /// The role that sets it, with its name. Otherwise it is the organization's.
    pub role: Option<(RoleId, String)>,
    /// The field of the role or the organization that holds it.
    pub setting: &'static str,
    /// For concurrency, when the first live lease runs out. `None` if nothing will make room.
    pub resets_at: Option<Timestamp>,
    /// The first moment at which the same request may fit. `None` if it never will under this cap.
    pub retry_at: Option<Timestamp>,
}

impl std::fmt::Display for CapExceeded {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let source = match (&self.role, self.setting, self.scope) {
            (Some((_, name)), ..) => format!("the role {}", text::quoted(name)),
            (None, "user_defaults", _) => "the organization's default for each user".to_owned(),
            (None, _, CapScope::User) => "the organization's ceiling".to_owned(),
            (None, _, CapScope::Organization) => "the organization, for all users together".to_owned(),
        };
        write!(
            f,
            "`{}` is capped at {} by {source}: {} in use",
            self.kind.as_str(),
            grouped(self.limit),
            grouped(self.used)
        )?;
        if self.reserved > 0 {
            write!(f, ", {} reserved", grouped(self.reserved))?;
        }
        write!(f, ", and {} more asked for", grouped(self.requested))?;
        match (self.kind, self.resets_at) {
            (_, None) => Ok(()),
            (CapKind::MonthlyCredits, Some(time)) => write!(f, ". It resets at {time}"),
            (_, Some(time)) => write!(f, ". A lease runs out at {time:.0} unless it is renewed"),
        }
    }
}

impl Access<'_> {
    /// `lease` is `None` for a charge. Zero credits always pass the credit check.
    pub fn check_caps(
        self,
        lease: Option<LeaseKind>,
        credits: u64,
        own: &UsageTotals,
        everyone: &UsageTotals,
    ) -> Result<(), Box<CapExceeded>> {
        let settings = self.settings();
        let wanted = lease
            .map(|lease| (lease.cap(), 1))
            .into_iter()
            .chain((credits > 0).then_some((CapKind::MonthlyCredits, credits)));
        for (kind, requested) in wanted {
            let ceiling = (settings.limits.get(kind).unwrap_or(Cap::Unlimited), CapSource::Ceiling);
            for ((cap, source), scope, totals) in
                [(self.cap_with_source(kind), CapScope::User, own), (ceiling, CapScope::Organization, everyone)]
            {
                let Cap::Limited(limit) = cap else { continue };
                let (reserved, resets_at) = match lease.filter(|lease| lease.cap() == kind) {
                    Some(lease) => (0, totals.first_end[lease as usize].filter(|_| limit > 0)),
                    None => {
                        (totals.credits_reserved, Some(Month::containing(self.now, settings.billing_day).end.start()))
                    }
                };
                let used = totals.in_use(kind);
                if used.saturating_add(reserved).saturating_add(requested) > limit {
                    let role = if let CapSource::Role(role) = source {
                        Some((role.id.clone(), role.name.clone()))
                    } else {
                        None
                    };
                    let setting = if matches!(source, CapSource::UserDefaults) { "user_defaults" } else { "limits" };
                    let retry_at = match totals.first_end.into_iter().flatten().min() {
                        _ if requested > limit => None,
                        // Only reservations are in the way, and they end with their leases.
                        Some(first_end) if reserved > 0 && used.saturating_add(requested) <= limit => {
                            resets_at.min(Some(first_end))
                        }
                        _ => resets_at,
                    };
                    return Err(Box::new(CapExceeded {
                        retry_at,
                        kind,
                        limit,
                        used,
                        reserved,
                        requested,
                        scope,
                        role,
                        setting,
                        resets_at,
                    }));
                }
            }
        }
        Ok(())
    }

    /// The user's alert thresholds that `credits_used` has reached, lowest first, and the cap that they apply to.
    pub fn alerts_reached(self, credits_used: u64) -> Option<(Vec<u32>, u64)> {
        let Cap::Limited(cap) = self.cap(CapKind::MonthlyCredits) else { return None };
        let is_reached = |percent: &u32| {
            credits_used > 0 && u128::from(credits_used) * 100 >= u128::from(cap) * u128::from(*percent)
        };
        Some((self.alerts().into_iter().filter(is_reached).collect::<Vec<_>>(), cap))
            .filter(|(reached, _)| !reached.is_empty())
    }
}
