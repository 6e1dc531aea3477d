//! The answer to `?dry_run=true`.

use serde::Serialize;
use utoipa::ToSchema;

use crate::{
    model::*,
    resolve::{
        impact::{self, Direction, Overrider},
        rights::Right,
    },
    service::Preview,
};

/// Lists of people and of what they keep are cut to this. Their counts are whole.
const LISTED: usize = 100;
const CHANGES_LISTED: usize = 10_000;

/// These change nobody's access, and are written outside the path that previews.
const NOT_PREVIEWED: [&str; 8] = [
    "/v1/usage",
    "/v1/account",
    "/v1/mail",
    "/v1/explain",
    "/v1/approvals",
    "/v1/webhooks",
    "/v1/access-requests",
    "/v1/access-reviews",
];

pub fn is_previewed(method: &str, path: &str) -> bool {
    let is_under =
        |prefix: &str| path.strip_prefix(prefix).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'));
    let segments: Vec<&str> = path.split('/').skip(2).collect();
    let changes_access = matches!(*segments, ["access-requests", _, "approve"] | ["access-reviews", _, "close"]);
    let is_link = matches!(*segments, ["users", _, "sign-in-link"]);
    !method.eq_ignore_ascii_case("get") && !is_link && (changes_access || !NOT_PREVIEWED.into_iter().any(is_under))
}

#[derive(Serialize, ToSchema)]
pub struct DryRun {
    #[schema(inline)]
    impact: Impact,
}

/// Counted over the users who are active before or after.
#[derive(Serialize, ToSchema)]
pub struct Impact {
    /// In a sentence or two.
    summary: String,
    /// Those who gain anything in `changes`. Caps are not counted.
    pub users_gaining: usize,
    pub users_losing: usize,
    /// The first day of the record that `lost_in_use` draws on. Null if nobody loses, or no use has been recorded.
    #[schema(value_type = Option<String>, format = Date)]
    recorded_since: Option<jiff::civil::Date>,
    /// At most 10,000. Where there are more, those that give authority over the organization are among them.
    #[schema(inline)]
    changes: Vec<Change>,
    /// How many there are in all.
    change_count: usize,
    #[schema(inline)]
    caps: Vec<CapChange>,
    /// The App Policies that depend on the call, and whose reach it changes.
    #[schema(inline)]
    policies: Vec<PolicyReach>,
    /// What the write takes away to no effect.
    #[schema(inline)]
    overridden: Vec<Overridden>,
    /// What it also does to invitations, the group mapping, tokens, credentials and the ends of grants, in sentences.
    side_effects: Vec<String>,
    /// The ids of the first 100 by name. Empty for a caller who may ask only about themselves.
    #[schema(value_type = Vec<String>)]
    gaining: Vec<UserId>,
    #[schema(value_type = Vec<String>)]
    losing: Vec<UserId>,
}

#[derive(Serialize, ToSchema)]
struct Resource {
    r#type: String,
    id: String,
    action: String,
}

#[derive(Serialize, ToSchema)]
struct Change {
    #[serde(flatten)]
    #[schema(inline)]
    resource: Resource,
    gained: usize,
    lost: usize,
    /// Those of `lost` who have used it in the last 30 days.
    lost_in_use: usize,
}

#[derive(Serialize, ToSchema)]
struct CapChange {
    #[schema(inline)]
    cap: CapKind,
    #[schema(inline)]
    from: Cap,
    #[schema(inline)]
    to: Cap,
    users: usize,
    /// Those of them who already use more than `to`.
    #[serde(skip_serializing_if = "Option::is_none")]
    users_over: Option<usize>,
}

#[derive(Serialize, ToSchema)]
struct PolicyReach {
    policy: String,
    summary: String,
    /// The active users whom it binds afterwards, whether or not their roles give them its tools.
    users: usize,
    tools: usize,
    users_before: usize,
    tools_before: usize,
}

#[derive(Serialize, ToSchema)]
struct Overridden {
    summary: String,
    /// The role that restricts.
    role: String,
    /// `role`, `admin` or `personal_role`.
    by: &'static str,
    /// Where `by` is `role`, its id.
    by_role: Option<String>,
    users: usize,
    /// The first 100 of what they keep.
    #[schema(inline)]
    resources: Vec<Resource>,
    #[schema(inline)]
    caps: Vec<CapKind>,
}

impl From<&Right> for Resource {
    fn from(right: &Right) -> Self {
        Self {
            r#type: right.resource_type.to_string(),
            id: right.resource.id.clone(),
            action: right.action.to_string(),
        }
    }
}

impl From<&impact::Override> for Overridden {
    fn from(found: &impact::Override) -> Self {
        let (by, by_role) = match &found.by {
            Overrider::Role { role, .. } => ("role", Some(role.id.to_string())),
            Overrider::Admin => ("admin", None),
            Overrider::PersonalRole => ("personal_role", None),
        };
        Self {
            summary: found.sentence(),
            role: found.role.id.to_string(),
            by,
            by_role,
            users: found.users,
            resources: found.rights().take(LISTED).map(Resource::from).collect(),
            caps: found.caps.clone(),
        }
    }
}

impl From<&Preview> for Impact {
    fn from(preview: &Preview) -> Self {
        Self::listing(preview, CHANGES_LISTED)
    }
}

impl Impact {
    /// With `most` changes at most.
    pub fn listing(
        Preview { impact, shows_names, over_caps, side_effects, lost_in_use, .. }: &Preview,
        most: usize,
    ) -> Self {
        let [gaining, losing] = [Direction::Gain, Direction::Lose].map(|direction| impact.affected(direction));
        let ids = |users: &[std::sync::Arc<User>]| {
            users.iter().take(if *shows_names { LISTED } else { 0 }).map(|user| user.id.clone()).collect()
        };
        let mut listed: Vec<_> = impact.changes.iter().collect();
        if listed.len() > most {
            listed.sort_by_cached_key(|change| !change.right.is_authority());
        }
        let changes = listed.into_iter().take(most).map(|change| {
            let [gained, lost] = change.affected.map(|affected| affected.size);
            Change {
                resource: (&change.right).into(),
                gained,
                lost,
                lost_in_use: lost_in_use.count([&change.right]).min(lost),
            }
        });
        let caps = impact.caps.iter().enumerate().map(|(position, cap)| CapChange {
            cap: cap.kind,
            from: cap.from,
            to: cap.to,
            users: cap.users.len(),
            users_over: over_caps.get(position).copied(),
        });
        let policies = impact.policies.iter().map(|change| {
            let ([was, is], policy) = (change.reach.map(Option::unwrap_or_default), change.policy.id.to_string());
            PolicyReach {
                policy,
                summary: change.sentence(),
                users: is.users,
                tools: is.tools,
                users_before: was.users,
                tools_before: was.tools,
            }
        });
        Self {
            policies: policies.collect(),
            summary: impact.summary(),
            side_effects: side_effects.clone(),
            users_gaining: gaining.len(),
            users_losing: losing.len(),
            recorded_since: lost_in_use.recorded_since.map(crate::model::Day::date),
            changes: changes.collect(),
            change_count: impact.changes.len(),
            caps: caps.collect(),
            overridden: impact.overrides.iter().take(LISTED).map(Overridden::from).collect(),
            gaining: ids(gaining),
            losing: ids(losing),
        }
    }
}

impl From<&Preview> for DryRun {
    fn from(preview: &Preview) -> Self {
        Self { impact: preview.into() }
    }
}
