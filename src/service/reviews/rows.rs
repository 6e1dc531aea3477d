//! Makes a review's rows: each assignment, with what revoking it would really do.

use foldhash::HashMap;

use super::ReviewService;
use crate::{
    model::{Day, User, text},
    records::{AccessReview, Granting, ReviewMark, ReviewRow, RowFacts},
    resolve::{
        check::RoleKind,
        revocation::{Assigned, Revocation},
        uses::DAYS_NEEDED,
    },
    service::{
        core::{Error, OrgContext, Result},
        uses::DEFAULT_DAYS,
    },
};

const MOST_ROWS: usize = 500_000;
const MOST_PHRASES_KEPT: usize = 10_000;

fn assignments<'a>(
    context: &'a OrgContext,
    review: &'a AccessReview,
    user: &'a User,
) -> impl Iterator<Item = Assigned<'a>> {
    let roles = user.live_assignments(context.now).map(|held| &held.role);
    let roles = roles.filter(|role| {
        **role != context.settings().default_role && review.roles.as_ref().is_none_or(|it| it.contains(*role))
    });
    let org_roles = user.org_roles.iter().filter(|_| review.org_roles);
    org_roles.copied().map(Assigned::OrgRole).chain(roles.map(Assigned::Role))
}

impl ReviewService {
    /// It also fills in what `review` says of its rows.
    pub(super) async fn make_rows(&self, context: &OrgContext, review: &mut AccessReview) -> Result<Vec<ReviewRow>> {
        let (snapshot, store, org) = (context.snapshot(), &self.core.store, &context.caller.org);
        let members: Vec<_> =
            snapshot.members().filter(|it| assignments(context, review, &it.user).next().is_some()).collect();
        review.row_count = members.iter().map(|member| assignments(context, review, &member.user).count()).sum();
        if review.row_count > MOST_ROWS {
            let [size, most] = [review.row_count, MOST_ROWS].map(text::grouped);
            return Err(Error::bad_field(
                "roles",
                format!("these have {size} assignments, and a review takes {most}: choose fewer"),
            ));
        }
        let recording = store.recording(org).await?;
        let period = recording.period(Day::of(context.now), DEFAULT_DAYS);
        review.recorded_since = recording.since().map(Day::date);
        review.unused_since = period.as_ref().map(|period| period.first.date());

        let rights = snapshot.catalog_rights();
        let revocations = snapshot.revocations(&rights, period.as_ref(), context.now);
        let (mut rows, mut phrases) = (Vec::with_capacity(review.row_count), HashMap::<Vec<u32>, String>::default());
        let mut in_words = |positions: &Vec<u32>| {
            if phrases.len() > MOST_PHRASES_KEPT {
                phrases.clear();
            }
            phrases.entry(positions.clone()).or_insert_with(|| revocations.in_words(positions)).clone()
        };
        for some in members.chunks(2_048) {
            let ids: Vec<&str> = some.iter().map(|member| &*member.user.id).collect();
            let (uses, grantings) = (store.uses(org, &ids, Day(0), &[]).await?, store.grantings(org, &ids).await?);
            for (member, assigned) in
                some.iter().flat_map(|it| assignments(context, review, &it.user).map(move |held| (it, held)))
            {
                let (user, revocation) = (&*member.user, revocations.of(member, assigned, &uses));
                let (kind, role, role_name) = match assigned {
                    Assigned::Role(id) => {
                        (RoleKind::Custom, &**id, snapshot.org.roles.get(id).map_or(&**id, |it| &it.name))
                    }
                    Assigned::OrgRole(role) => (RoleKind::Organization, role.as_str(), role.label()),
                };
                let held = user.roles.iter().find(|held| kind == RoleKind::Custom && &*held.role == role);
                let granted = grantings.get(&user.id, kind, role).cloned();
                let is_synced = held.is_some_and(|held| user.synced.roles.contains(&held.role));
                let marks = marks(context, &revocation, granted.as_ref(), (is_synced, user));
                let facts = RowFacts {
                    user_name: user.name.clone(),
                    email: user.handle().to_owned(),
                    role_name: role_name.to_owned(),
                    expires_at: held.and_then(|held| held.expires_at),
                    granted,
                    takes: in_words(&revocation.taken),
                    gives: in_words(&revocation.given),
                    also: other_effects(&revocation),
                    last_used: revocation.last_used.map(Day::date),
                };
                let (id, user, role) = (rows.len() as i64 + 1, user.id.clone(), role.to_owned());
                rows.push(ReviewRow {
                    id,
                    user,
                    kind,
                    role,
                    facts,
                    marks,
                    decision: None,
                    answer: None,
                    outcome: None,
                });
            }
        }
        Ok(rows)
    }
}

fn marks(
    context: &OrgContext,
    revocation: &Revocation,
    granted: Option<&Granting>,
    (is_synced, user): (bool, &User),
) -> Vec<ReviewMark> {
    let is_settled = granted.is_none_or(|it| Day::of(it.at) <= Day::of(context.now).before(DAYS_NEEDED));
    let marks = [
        (ReviewMark::AddsNothing, revocation.does_nothing()),
        (ReviewMark::Unused, revocation.takes_only_unused && !revocation.taken.is_empty() && is_settled),
        (ReviewMark::Synced, is_synced),
        (ReviewMark::Inactive, !user.is_active(context.now)),
    ];
    marks.into_iter().filter(|(_, applies)| *applies).map(|(mark, _)| mark).collect()
}

fn other_effects(revocation: &Revocation) -> String {
    let caps = revocation.caps.iter().map(|(kind, from, to)| format!("{}: {from} becomes {to}.", kind.label()));
    let policy = revocation.is_named_by_policy.then(|| "An App Policy names this role.".to_owned());
    Vec::from_iter(caps.chain(policy)).join(" ")
}
